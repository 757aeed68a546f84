"""Papers, benchmarks and verification tables, each found as a module of its package."""

import ast
import importlib
import pkgutil
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from ..errors import StudyError, suggestion
from ..files import write_atomically
from ..markdown import replace_passage

_ENTRY_POINTS = {"papers": "reproduce", "benchmarks": "run", "verification": "run"}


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
