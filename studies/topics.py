"""Papers, benchmarks and verification tables, each found as a module of its package."""

import ast
import importlib
import os
import pkgutil
import platform
import re
from collections.abc import Callable, Iterable
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from .errors import StudyError, suggestion
from .files import write_atomically
from .markdown import replace_passage

_ENTRY_POINTS = {"papers": "reproduce", "benchmarks": "run", "verification": "run"}
_OWN_STACK = ("slope-surrogates", "numpy", "scipy", "scikit-learn", "numba")
_PEERS = ("pyslope", "xslope", "smt", "openturns", "pylibkriging")


def topic_names(package: str) -> list[str]:
    """The modules of `package` that define its entry point. None is imported, as each may take seconds."""
    folder = resources.files(f"{__package__}.{package}")
    names = []
    for module in pkgutil.iter_modules([str(folder)]):
        if not module.name.startswith("_"):
            source = folder / module.name / "__init__.py" if module.ispkg else folder / f"{module.name}.py"
            body = ast.parse(source.read_bytes()).body
            if any(
                isinstance(node, ast.FunctionDef) and node.name == _ENTRY_POINTS[package] for node in body
            ):
                names.append(module.name)
    return names


def load_topic(package: str, name: str) -> Callable[..., Any]:
    """The entry point of one topic."""
    names = topic_names(package)
    if name not in names:
        raise StudyError(f"There is no {name!r} among the {package}. {suggestion(name, names)}")
    return getattr(importlib.import_module(f"{__package__}.{package}.{name}"), _ENTRY_POINTS[package])


def write_passage(docs: Path, package: str, name: str, passage: str) -> Path:
    """Put a topic's Markdown between its markers on the package's page, and give the page's path."""
    path = docs / f"{package}.md"
    page = path.read_text(encoding="utf-8") if path.exists() else f"# {package.capitalize()}\n"
    write_atomically(path, replace_passage(page, name, passage))
    return path


def versions(distributions: Iterable[str] = _OWN_STACK) -> dict[str, str]:
    """The version of Python and of each distribution that is installed."""
    from . import __version__

    found = {"python": platform.python_version()}
    for name in distributions:
        try:
            found[name] = __version__ if name == "slope-surrogates" else metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def conditions() -> str:
    """The hardware and versions that a timing depends on."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (match := re.search(r"model name\s*: (.+)", cpuinfo.read_text())):
        processor = match[1]
    software = ", ".join(f"{name} {version}" for name, version in versions(_OWN_STACK + _PEERS).items())
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {software}"
