"""A field of undrained strength from cone tests: `distribution = "soundings"`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from surrogates import fit_random_field

from ..errors import suggestion
from ..soundings.reading import read_soundings
from .options import as_table, construct

# Longer than any section, so that the field is the same along it: the cautious choice.
_UNKNOWN_SCALE = 1e6


def with_fitted_fields(section: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The [section] table, with each cohesion from soundings replaced by the lognormal field that fits them."""
    materials = section.get("materials")
    for name, material in materials.items() if isinstance(materials, dict) else ():
        table = material.get("cohesion") if isinstance(material, dict) else None
        if isinstance(table, dict) and table.get("distribution") == "soundings":
            where, table = f"section.materials.{name}.cohesion", as_table(table, name)
            is_metric = _is_metric(section)
            fixed = {
                "folder": folder,
                "is_metric": is_metric,
                "has_friction": bool(material.get("friction_angle")),
            }
            with warnings.catch_warnings(record=True, action="always") as caught:
                material["cohesion"] = construct(_field, table, where, also=["distribution"], **fixed)
            for warning in caught:
                warnings.warn(f"{where}: {warning.message}", stacklevel=2)
    return section


def _is_metric(section: dict[str, Any]) -> bool:
    weight = section.get("water_unit_weight", 9.81)
    return isinstance(weight, int | float) and 9 < weight < 11


def _field(
    file: str | list[str],
    depths: tuple[float, float],
    cone_factor: float,
    overburden_unit_weight: float,
    names: list[str] | None = None,
    horizontal_scale: float = _UNKNOWN_SCALE,
    *,
    folder: Path,
    is_metric: bool,
    has_friction: bool,
) -> dict[str, Any]:
    """su = (qc − σv) / Nk, in kPa."""
    if not is_metric or has_friction:
        raise ValueError(
            "soundings give an undrained strength in kPa. They need metric units and no friction_angle."
        )
    if not 5 <= cone_factor <= 40 or not 0 <= overburden_unit_weight <= 30:
        raise ValueError("cone_factor must be from 5 to 40, and overburden_unit_weight from 0 to 30 kN/m3.")
    soundings = [
        one for path in ([file] if isinstance(file, str) else file) for one in read_soundings(folder / path)
    ]
    known = [one.name for one in soundings]
    for name in (name for name in names or () if name not in known):
        raise ValueError(f"there is no sounding {name!r}. {suggestion(name, known)}")
    rows = [
        (label, depth, (1000 * resistance - overburden_unit_weight * depth) / cone_factor)
        for label, one in enumerate(soundings)
        if names is None or one.name in names
        for depth, resistance in zip(one.depth, one.cone_resistance, strict=True)
        if depths[0] <= depth <= depths[1]
    ]
    if not rows:
        raise ValueError(
            f"the soundings have no readings from a depth of {depths[0]:g} down to {depths[1]:g}."
        )
    labels, depth, strength = np.transpose(rows)
    with warnings.catch_warnings(action="ignore"):
        fit = fit_random_field(depth, strength, sounding=labels)
        # A trend goes on below the record, so only a clear rise is kept.
        if fit.intervals["gradient"][0] <= 0 or fit.trend(depth.min()) <= 0:
            fit = fit_random_field(depth, strength, sounding=labels, trend="constant")
    for text in fit.warnings:
        warnings.warn(text, stacklevel=2)
    if fit.mean <= 0:
        raise ValueError("the cone resistance is below the overburden. Check overburden_unit_weight.")
    field: dict[str, Any] = {"scale_of_fluctuation": [horizontal_scale, fit.scale_of_fluctuation]}
    if fit.gradient:
        field["trend"] = {"gradient": fit.gradient, "start_depth": float(depth.min())}
    return {
        "distribution": "lognormal",
        "mean": float(fit.trend(depth.min())),
        "cov": fit.cov,
        "field": field,
    }
