"""Programs written against the public names, arguments and flags keep working.

After adding to the interface, `python -m tests.test_public_interface` rewrites the pinned list. Each release
keeps a copy of its list in tests/releases/, which is never rewritten, and today's interface must cover it.
"""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer

import slope
import studies
import surrogates
from studies.cli import app

PINNED = Path(__file__).with_name("public_interface.txt")
RELEASED = sorted(PINNED.parent.glob("releases/v*/public_interface.txt"))
# Those of `studies` itself, of a named tuple, and of the peer pyslope.
OTHERS_PRIVATE_MEMBERS = {"_plan", "_store", "_definition", "_asdict", "_replace", "_search"}
OTHERS_PRIVATE_MEMBERS |= {
    "_date_formats",
    "_timedelta_formats",
    "_shared_strings",
    "_get_source",
}  # openpyxl's
PACKAGES = surrogates, slope, studies


def signature(function):
    whole = inspect.signature(function)
    kept = [item.replace(annotation=item.empty) for name, item in whole.parameters.items() if name != "self"]
    return re.sub(r" at 0x\w+", "", str(whole.replace(parameters=kept, return_annotation=whole.empty)))


def members(owner):
    """What our own classes define, leaving out scikit-learn's and a dataclass's fields."""
    ours = [
        base for base in owner.__mro__ if base.__module__.split(".")[0] in {at.__name__ for at in PACKAGES}
    ]
    names = {name for base in ours for name in vars(base)} - set(getattr(owner, "__dataclass_fields__", ()))
    return sorted(name for name in names if not name.startswith("_") and not name.endswith("_request"))


def interface():
    for package in PACKAGES:
        for name in sorted(package.__all__):
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            is_plain_error = (
                inspect.isclass(item) and issubclass(item, Exception) and "__init__" not in vars(item)
            )
            yield path if is_plain_error else path + signature(item)
            for member in members(item) if inspect.isclass(item) else ():
                value = inspect.getattr_static(item, member)
                value = getattr(item, member) if isinstance(value, classmethod) else value
                yield f"{path}.{member}{signature(value) if inspect.isroutine(value) and callable(value) else ''}"
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        for parameter in command.params:
            yield f"slope-study {name} {parameter.opts[0]}"


def test_public_interface_is_the_pinned_one():
    assert list(interface()) == PINNED.read_text("utf-8").splitlines()


def arguments(line):
    """Those given by place and those given by name, each with its default; None for a line with no call."""
    if "(" not in line:
        return None
    listed = re.sub(r"<[^<>]*>", "...", line[line.index("(") :])
    found = ast.parse(f"def call{listed}: pass").body[0].args
    placed = [*found.posonlyargs, *found.args]
    defaults = [None] * (len(placed) - len(found.defaults)) + found.defaults + found.kw_defaults
    pairs = [
        (argument.arg, default and ast.unparse(default))
        for argument, default in zip([*placed, *found.kwonlyargs], defaults, strict=True)
    ]
    starred = [(stars, "any") for stars, given in (("*", found.vararg), ("**", found.kwarg)) if given]
    return pairs[: len(placed)], dict(pairs + starred)


def still_serves(old, new):
    """Whether every call that fitted the old line fits the new one, and means the same."""
    if None in (then := arguments(old), today := arguments(new)):
        return then is None
    added = [default for name, default in today[1].items() if name not in then[1]]
    return today[0][: len(then[0])] == then[0] and then[1].items() <= today[1].items() and None not in added


def broken_promises(released, today):
    by_name = {line.partition("(")[0]: line for line in today}
    found = ((line, by_name.get(line.partition("(")[0])) for line in released)
    return [old for old, new in found if new is None or not still_serves(old, new)]


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.parent.name)
def test_the_interface_of_each_release_is_kept(path):
    assert broken_promises(path.read_text("utf-8").splitlines(), interface()) == []


@pytest.mark.parametrize(
    ("today", "is_kept"),
    [
        ("f(a, b=1, *, c=2, d=None)", True),
        ("f(a, b=1, c=2)", True),
        ("g(a, b=1, *, c=2)", False),
        ("f", False),
        ("f(a, b=1)", False),
        ("f(a, b=3, *, c=2)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, b=1, *, c=2, d)", False),
    ],
)
def test_only_additions_keep_a_promise(today, is_kept):
    assert (broken_promises(["f(a, b=1, *, c=2)"], [today]) == []) == is_kept


def private_uses(source):
    """Imports of `slope` or `surrogates` past an ``__all__``, and private members of other objects."""
    nodes = list(ast.walk(ast.parse(source)))
    packages = {"slope", "surrogates"} & {
        one.name for node in nodes if isinstance(node, ast.Import) for one in node.names
    }
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names if one.name.startswith(("slope.", "surrogates.")))
        elif (
            isinstance(node, ast.ImportFrom)
            and re.match(r"(slope|surrogates)\b", node.module or "")
            and not node.level
        ):
            public = () if "._" in node.module else getattr(import_module(node.module), "__all__", ())
            yield from (f"{node.module}.{one.name}" for one in node.names if one.name not in public)
        elif isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) != "self":
            if owner in packages:
                is_private = node.attr not in import_module(owner).__all__
            else:
                is_private = node.attr.startswith("_") and node.attr not in OTHERS_PRIVATE_MEMBERS
            if is_private and not node.attr.endswith("__"):
                yield f"{owner}.{node.attr}"


def test_studies_uses_only_public_names_of_the_other_packages():
    sources = Path(studies.__file__).parent.rglob("*.py")
    assert [(path.name, use) for path in sources for use in private_uses(path.read_bytes())] == []
    sample = "from slope._model import SlopeModel\nimport slope, slope.fem\nslope.section\nmodel._options()"
    assert len(list(private_uses(sample))) == 4


def test_public_names_have_docstrings():
    items = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
    assert [
        name for name, item in items.items() if not item.__doc__ or item.__doc__.startswith(name + "(")
    ] == []


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, **options
    ).stdout


def test_surrogates_loads_nothing_of_slopes_or_plots():
    loaded = python("import sys, surrogates; print(*sys.modules)", cwd=PINNED.parent.parent).split()
    assert "surrogates" in loaded
    assert not {"matplotlib", "numba", "shapely", "slope", "studies"} & set(loaded)


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()), "utf-8")
