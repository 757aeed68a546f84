"""Programs written against the public names, arguments and flags keep working.

After adding to the interface, `python -m tests.test_public_interface` rewrites the pinned list. Its diff may
show only additions: new lines, or new optional keyword arguments.
"""

import inspect
import subprocess
import sys
from pathlib import Path

import typer

import slope
import studies
import surrogates
from studies.cli import app

PINNED = Path(__file__).with_name("public_interface.txt")
PACKAGES = surrogates, slope, studies


def signature(function):
    whole = inspect.signature(function)
    kept = [item.replace(annotation=item.empty) for name, item in whole.parameters.items() if name != "self"]
    return str(whole.replace(parameters=kept, return_annotation=whole.empty))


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
