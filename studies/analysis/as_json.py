"""The results as plain numbers, lists and dicts: the stored format of results.json."""

import dataclasses
import math
from typing import Any

import numpy as np

from ..study_file.kinds import kind_of
from ..study_file.plan import Step
from ..study_file.text import RESULTS_FORMAT_VERSION
from ..versions import versions
from .findings import Findings

_BY_VARIABLE = (
    *("design_point_", "importance_factors_", "mean_sensitivity_", "std_sensitivity_"),
    *("scaled_mean_sensitivity_", "scaled_std_sensitivity_"),
    *("low_", "high_", "indices_", "first_order_", "total_order_"),
)
_OF_A_MODE = "factor_of_safety", "depth", "volume", "entry", "exit", "materials"


def as_json(found: Findings) -> dict[str, Any]:
    plan, leading, verdict = found.plan, found.leading, found.verdict
    return _plain(
        {
            "format_version": RESULTS_FORMAT_VERSION,
            "title": plan.title,
            "factor_of_safety": found.factor_of_safety,
            "failure_probability": leading.failure_probability_,
            "confidence_interval": getattr(leading, "confidence_interval_", None),
            "reliability_index": leading.reliability_index_,
            "is_upper_bound": leading.is_upper_bound_,
            "converged": leading.converged_,
            "target_reliability_index": plan.target_reliability_index,
            "target_reference_period": getattr(plan.target_reliability_index, "reference_period", None),
            "verdict": None if verdict is None else {"outcome": verdict.outcome, "reason": verdict.reason},
            "warnings": found.warnings,
            "statistical_uncertainty": None
            if found.few_tests is None
            else dataclasses.asdict(found.few_tests),
            "over_time": None if found.over_time is None else found.over_time._asdict(),
            **found.decided.as_json(),
            "model": _model(found),
            "surrogate": _surrogate(found),
            "estimators": [_step(step) for step in found.estimators],
            "sensitivities": [_step(step) for step in found.sensitivities],
            "random_state": plan.random_state,
            "versions": versions(),
            "seconds": round(found.seconds, 2),
            "study_file": found.text,
        }
    )


def _fitted_numbers(estimator: Any) -> dict[str, Any]:
    """Its public results that are single values, under their names in the library."""
    return {
        name.removesuffix("_"): value
        for name, value in sorted(vars(estimator).items())
        if name.endswith("_")
        and name != "n_features_in_"
        and isinstance(value, float | int | str | np.generic)
    }


def _step(step: Step) -> dict[str, Any]:
    estimator = step.estimator
    entry = {"label": step.label, "kind": kind_of(type(estimator)), "use_surrogate": step.use_surrogate}
    entry |= _fitted_numbers(estimator)
    if hasattr(estimator, "confidence_interval_"):
        entry["confidence_interval"] = estimator.confidence_interval_
    for name in _BY_VARIABLE:
        if (values := getattr(estimator, name, None)) is not None:
            entry[name.removesuffix("_")] = dict(zip(estimator.feature_names_in_, values, strict=True))
    return entry | {"warnings": estimator.warnings_}


def _model(found: Findings) -> dict[str, Any]:
    if found.table is not None:
        return {"kind": "table", "table": found.table.name}
    entry: dict[str, Any] = {"kind": kind_of(type(found.slope_model or found.plan.model))}
    if found.slope_model is not None:
        entry |= _fitted_numbers(found.slope_model)
    surface: Any = getattr(found.slope_model, "critical_surface_", None)
    if surface is not None and hasattr(surface, "__dataclass_fields__"):
        entry["critical_surface"] = {"kind": kind_of(type(surface)), **dataclasses.asdict(surface)}
    if modes := getattr(found.slope_model, "modes_", None):
        shares: Any = found.mode_shares or [None] * len(modes)
        entry["modes"] = [
            {name: getattr(mode, name) for name in _OF_A_MODE} | {"share_of_failure_probability": share}
            for mode, share in zip(modes, shares, strict=True)
        ]
    forces = getattr(found.slope_model, "critical_supports_", None)
    if forces is not None and len(forces.support):
        columns = vars(forces)
        entry["supports"] = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    if found.plan.store_runs:
        entry |= {"n_runs": found.model.n_runs_, "n_reused": found.model.n_reused_}
    return entry


def _surrogate(found: Findings) -> dict[str, Any] | None:
    if found.surrogate is None:
        return None
    entry = _fitted_numbers(found.surrogate)
    if hasattr(found.surrogate.regressor_, "best_params_"):
        entry["best_params"] = found.surrogate.regressor_.best_params_
    if found.adequacy is not None:
        entry["good_enough"] = not found.surrogate_doubts
        entry["reliability_index_range"] = found.adequacy.reliability_index_range
        entry["next_rows"] = [
            dict(zip(found.plan.inputs.names, row, strict=True)) for row in found.adequacy.next_rows
        ]
    if found.check is not None:
        entry["check"] = {"passed": found.check.passed, "reliability_index": found.check.reliability_index}
    if found.sample_size_curve is not None:
        entry["enough_rows"] = found.sample_size_curve.enough
    return entry


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN; they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
