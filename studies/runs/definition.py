"""Everything that a model's answers depend on, as text that is the same in every process."""

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numpy as np

import slope
from slope import SlopeModel

_WITHOUT_EFFECT = ("n_jobs", "verbose")


def definition_of(model: Any, inputs: Any) -> str:
    """A fitted model and the meaning of its columns."""
    names = getattr(model, "feature_names_in_", inputs.names)
    definition = {"model": _plain(model, ()), "columns": [str(name) for name in names]}
    # A slope model fits its mesh or its surfaces to the inputs' range, and a field's columns mean nothing without
    # the field. For any other model a run is a run, whatever distribution it was drawn from.
    if isinstance(model, SlopeModel) or inputs.fields:
        definition["inputs"] = _plain([inputs.marginals, inputs.fields, inputs.normal_correlation], ())
    return json.dumps(definition, sort_keys=True)


def _plain(value: Any, parents: tuple[int, ...]) -> Any:
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if id(value) in parents:
        return "itself"
    plain = partial(_plain, parents=(*parents, id(value)))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist()) if value.size <= 100 else joblib.hash(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(plain(item), sort_keys=True) for item in value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, ModuleType | type):
        return value.__name__
    if isinstance(value, CodeType):
        return [hashlib.sha256(value.co_code).hexdigest(), value.co_names, plain(value.co_consts)]
    return {"kind": type(value).__name__, "parts": plain(_parts(value))}


def _parts(value: Any) -> Any:
    if hasattr(value, "_definition"):
        return value._definition()
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__self__, value.__func__]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen SciPy distribution
        return [value.dist.name, value.args, value.kwds]
    if hasattr(value, "to_dict") and dataclasses.is_dataclass(value):
        return value.to_dict()  # type: ignore[union-attr]
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
    if hasattr(value, "get_params"):
        parameters = value.get_params(deep=False)
        parts = {name: item for name, item in parameters.items() if name not in _WITHOUT_EFFECT}
        if isinstance(value, SlopeModel):
            return parts | {
                "code": _checksum_of_slope_models(),
                "factor": round(getattr(value, "factor_of_safety_", 0.0), 8),
            }
        return [parts, getattr(type(value), "predict", None), _fitted_state(value)]
    if hasattr(value, "__dict__") and (method := _python_method(value)):
        return [vars(value), method]
    try:
        return joblib.hash(value)
    except Exception:  # a lock or an open file, which holds no part of a definition
        return None


@cache
def _checksum_of_slope_models() -> str:
    """Of the source, since the version stays the same from one commit to the next."""
    files = sorted(Path(slope.__file__).parent.rglob("*.py"))
    return hashlib.sha256("".join(file.read_text(encoding="utf-8") for file in files).encode()).hexdigest()


def _python_method(value: Any) -> FunctionType | None:
    methods = (inspect.getattr_static(value, name, None) for name in ("predict", "__call__"))
    return next((method for method in methods if isinstance(method, FunctionType)), None)


def _fitted_state(estimator: Any) -> dict[str, Any]:
    return {name: item for name, item in vars(estimator).items() if name.endswith("_")}


def _function_parts(function: FunctionType) -> Any:
    """Its code, defaults and closure, the global values that it reads, and its own module's helpers."""

    def names_in(code: CodeType) -> set[str]:
        inner = (names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
        return set(code.co_names).union(*inner)

    def is_foreign(value: Any) -> bool:
        return isinstance(value, FunctionType) and value.__module__ != function.__module__

    used = {
        name: function.__globals__[name] for name in names_in(function.__code__) & set(function.__globals__)
    }
    return [
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        [cell.cell_contents for cell in function.__closure__ or ()],
        {name: value.__code__ if is_foreign(value) else value for name, value in used.items()},
    ]
