"""Sending a function to another process, which must prove that it has the same code before it runs it.

A pickle carries only the names of importable functions and classes, so a worker runs whatever it has under
those names. The names are therefore sent with checksums, which the worker computes anew.
"""

import io
import os
import pickle
import socket
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..errors import StudyError, listed
from .definition import checksum_of
from .dependencies import members_of_users_modules
from .origin import OWN_CHECKSUMS, is_users, source_checksum

# Their builds differ from one machine to the next, and their versions change answers only by rounding.
_UNCHECKED = {
    *("cloudpickle", "dask", "distributed", "joblib", "llvmlite", "numba", "numpy", "pandas", "pyarrow"),
    *("scipy", "shapely", "sklearn", *sys.stdlib_module_names),
}
Name = tuple[str, str]  # a module and a member of it, or a whole package and ""
_proven: set[tuple[Name, str]] = set()


class SameCode:
    """Calls `function`. A copy in another process first compares that process's code with this one's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        pickler = _NotingPickler(buffer := io.BytesIO())
        pickler.dump(self.function)
        parcel = pickle.dumps(_Parcel(buffer.getvalue(), pickler.checksums))

        # A local function travels whole. A Dask worker that could not unpickle its task would leave in silence.
        def open_and_call(*arguments):  # type: ignore[no-untyped-def]
            try:
                call = pickle.loads(parcel)
            except (ImportError, AttributeError) as error:
                raise ModuleNotFoundError(str(error), name="studies") from None
            return call(*arguments)

        return cloudpickle.dumps(open_and_call)


@dataclass(frozen=True)
class _Parcel:
    """Opaque on the way, so joblib cannot swap its arrays for read-only ones, which Numba would compile for."""

    pickled: bytes
    checksums: dict[Name, str]

    def __call__(self, *arguments: Any) -> Any:
        # Each is proven once, since running a model may change its module's counters and caches.
        claims = set(self.checksums.items()) - _proven
        if differing := sorted(
            ".".join(filter(None, name)) for name, checksum in claims if _checksum_here(name) != checksum
        ):
            raise StudyError(
                f"A worker (process {os.getpid()} on {socket.gethostname()}) has other code than this process, "
                f"so it was given no runs. These differ or are missing there: {listed(differing)}. Install the "
                "same code everywhere and restart the workers. A value that is assigned to a module while the "
                "program runs does not reach them; pass it to the model as an argument."
            )
        _proven.update(claims)
        return pickle.loads(self.pickled)(*arguments)


class _NotingPickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.checksums: dict[Name, str] = {(name, ""): checksum for name, checksum in OWN_CHECKSUMS.items()}

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, ModuleType):
            self._note_package(value.__name__)
        elif reduced is not NotImplemented:  # its code travels in the pickle, but not that of modules it uses
            for module, name, member in (
                members_of_users_modules(value) if isinstance(value, FunctionType) else ()
            ):
                self._note_member((module, name), member)
        elif isinstance(value, FunctionType | type) or hasattr(type(value), "cache_info"):
            if is_users(value.__module__):
                self._note_member((value.__module__, value.__qualname__), value)
            else:
                self._note_package(value.__module__ or "builtins")
        return reduced

    def _note_member(self, name: Name, member: Any) -> None:
        if (
            name not in self.checksums
            and name[0].partition(".")[0] not in cloudpickle.list_registry_pickle_by_value()
        ):
            self.checksums[name] = checksum_of(member)

    def _note_package(self, module: str) -> None:
        if not is_users(module) and (package := module.partition(".")[0]) not in _UNCHECKED:
            self.checksums[package, ""] = source_checksum(package)


def _checksum_here(name: Name) -> str | None:
    module, member = name
    try:
        if not member:
            return source_checksum(module)
        return checksum_of(reduce(getattr, member.split("."), import_module(module)))
    except (ImportError, AttributeError):
        return None
