"""What a model's answers depend on besides its parameters, its own code and the values that it names.

Each finder gives nothing for an ordinary model, whose key in a run store therefore never changes.
"""

import dataclasses
import inspect
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import joblib
import numpy as np
from scipy import stats

from slope import SlopeModel
from surrogates import RandomVariables

from .origin import is_users

WITHOUT_EFFECT = ("n_jobs", "verbose")
_ENTRIES = ("predict", "__call__")
_CONSTRUCTORS = ("__init__", "__post_init__")


def dependencies_of(value: Any) -> dict[str, Any]:
    """By name. They may have dependencies of their own."""
    if isinstance(value, ModuleType | SlopeModel | RandomVariables) or inspect.ismethod(value):
        return {}
    if isinstance(value, type):
        return _class_members(value, also=(*_CONSTRUCTORS, "__call__"))
    if isinstance(value, FunctionType):
        return _from_other_modules(value) if is_users(value.__module__) else {}
    if hasattr(value, "_definition"):
        return {}
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return _own_distribution(value.dist)
    if hasattr(value, "__wrapped__"):  # such as a function under functools.cache
        return {"wrapped": value.__wrapped__}
    entry = _entry_method(value)
    found = _reached_members(value, entry) if entry else _class_members(type(value)) | held_objects(value)
    # `to_dict` gives only the name and numbers of a user's own part, such as a section's strength envelope.
    parts = list(_users_parts(value)) if hasattr(value, "to_dict") and dataclasses.is_dataclass(value) else []
    return found | ({"parts": parts} if parts else {})


def _entry_method(value: Any) -> FunctionType | None:
    """The method through which an object answers, if it is written in Python."""
    methods = (_function_in(inspect.getattr_static(value, name, None)) for name in _ENTRIES)
    return next((method for method in methods if isinstance(method, FunctionType)), None)


def names_in(code: CodeType) -> set[str]:
    """Every global and attribute that the code names."""
    inner = (names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def members_of_users_modules(function: FunctionType) -> Iterator[tuple[str, str, Any]]:
    """The module, name and value of what a function may read as ``module.name``."""
    names = names_in(function.__code__)
    held = [function.__globals__.get(name) for name in names] + closure_of(function)
    modules = [value for value in held if isinstance(value, ModuleType)]
    for module in modules:  # grows by the submodules that are named
        for name in sorted(names & set(vars(module))) if is_users(module.__name__) else ():
            if not isinstance(member := vars(module)[name], ModuleType):
                yield module.__name__, name, member
            elif member not in modules:
                modules.append(member)


def closure_of(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    return values


def _from_other_modules(function: FunctionType) -> dict[str, Any]:
    found = {f"{module}.{name}": value for module, name, value in members_of_users_modules(function)}
    for name in names_in(function.__code__):
        value = function.__globals__.get(name)
        if isinstance(value, FunctionType) and value.__module__ != function.__module__:
            found |= {name: value} if is_users(value.__module__) else {}
    return found


def _users_parts(value: Any) -> Iterator[Any]:
    """The class and the fields of each dataclass in `value` that the user wrote."""
    parts: Any = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    )
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value) if field.init]
        if is_users(type(value).__module__):
            yield type(value), parts
    for part in parts:
        yield from _users_parts(part)


def _own_distribution(distribution: Any) -> dict[str, Any]:
    """SciPy's named distributions are known by their names. A histogram or a subclass is not."""
    if type(getattr(stats, str(distribution.name), None)) is type(distribution):
        return {}
    usual = set(vars(stats.norm)) - {"a", "b"}
    state = {name: item for name, item in vars(distribution).items() if name not in usual}
    is_bound = {
        name for name, item in state.items() if isinstance(item, np.vectorize) or inspect.ismethod(item)
    }
    return {name: state[name] for name in state.keys() - is_bound} | {"class": type(distribution)}


def _function_in(member: Any) -> Any:
    """The function inside a property or another wrapper of a method; any other member as it is."""
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    return getattr(member, "__wrapped__", member) if not isinstance(member, FunctionType) else member


def _class_members(kind: type, also: tuple[str, ...] = ()) -> dict[str, Any]:
    """The methods and constants that the user wrote."""
    fields = getattr(kind, "__dataclass_fields__", ())
    found = {}
    for base in reversed(kind.__mro__):
        for name, member in vars(base).items() if is_users(base.__module__) else ():
            member = _function_in(member)
            is_written = isinstance(member, FunctionType) or not hasattr(member, "__get__")
            if is_written and name not in fields and (name in also or not name.startswith(("__", "_abc_"))):
                found[name] = member
    return found


def _reached_members(value: Any, entry: FunctionType) -> dict[str, Any]:
    """The helpers, constants and private state that `entry` reaches by name, directly or not."""
    names, methods = set[str](), [entry]
    for method in methods:  # grows
        for name in sorted(names_in(inspect.unwrap(method).__code__) - names):
            names.add(name)
            # Every class's version, since super() may call one that is overridden.
            versions = (_function_in(vars(base).get(name)) for base in type(value).__mro__)
            methods += [version for version in versions if isinstance(version, FunctionType)]
    state = getattr(value, "__dict__", {})
    found = {
        f"{base.__name__}.{name}": member
        for base in type(value).__mro__
        for name, member in _class_members(base).items()
        if name in names and name not in state and member is not entry
    }
    if dataclasses.is_dataclass(value):
        return found | ({"entry": entry} if is_users(entry.__module__) else {})
    if not hasattr(value, "get_params"):
        return found
    # A scratch folder that `fit` names differs each time, and changes no answer.
    private = names.intersection(state) - {*value.get_params(deep=False), *WITHOUT_EFFECT}
    return found | {
        name: state[name]
        for name in private
        if not name.endswith("_") and not isinstance(state[name], str | PurePath)
    }


def held_objects(value: Any) -> dict[str, Any]:
    """An object's state, if it holds what a pickle would know only by name or cannot hold at all."""
    state = getattr(value, "__dict__", {})
    if not state or dataclasses.is_dataclass(value) or hasattr(value, "get_params"):
        return {}
    try:
        joblib.hash(value)
    except Exception:  # pickling lets any error through
        return dict(state)
    is_holder = isinstance(value, SimpleNamespace) or is_users(type(value).__module__)
    return dict(state) if is_holder and not _is_data(state) else {}


def _is_data(value: Any) -> bool:
    if isinstance(value, dict | list | tuple):
        return all(
            item is value or _is_data(item) for item in (value.values() if isinstance(value, dict) else value)
        )
    return value is None or isinstance(value, str | bytes | int | float | np.ndarray | np.generic | PurePath)
