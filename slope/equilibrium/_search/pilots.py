"""Pilot rows, at which a search is repeated, so that its surfaces serve wherever ``predict`` may be asked."""

from typing import Any, NamedTuple

import numpy as np

from ...section import Section
from ...section.features import Feature
from .._slicing.records import Array
from .._statics.samples import Sampler

STANDARD_DEVIATIONS = 4.5


class Pilots(NamedTuple):
    """Rows of features, and the centre and scale against which a row counts as usual or extreme."""

    rows: Array
    centre: Array
    scale: Array

    def distance(self, rows: Array) -> Array:
        return np.linalg.norm((rows - self.centre) / self.scale, axis=1)


def pilot_rows(sampler: Sampler, known: Any, count: int) -> Pilots:
    """Rows of features, always the same for the same arguments.

    ``known`` is random variables, an array of rows, or None. Rows alternate between the corners and the inside
    of the range that it spans, its likely values, and a wide range about the base case.
    """
    rng, scalars, centre = np.random.default_rng(0), sampler.parameters.scalars, sampler.base_row
    n_columns = len(centre)
    wide = np.tile(centre, (2, 1))
    for column, feature in sampler.used.items():
        wide[:, column] = _wide_range(sampler.section, feature)
    likely, box = None, wide
    if hasattr(known, "from_normal"):
        normal = rng.standard_normal((count, n_columns))
        normal[:, list(scalars)] *= 1.7
        likely = known.from_normal(normal)
        box = _spanned(likely, known.mean, known.std)
    elif known is not None and len(known) > 1:
        likely = known[rng.integers(len(known), size=count)]
        box = _spanned(known, known.mean(axis=0), known.std(axis=0))
    if likely is not None:
        centre = np.median(likely, axis=0)
    lower, upper = np.full(n_columns, -np.inf), np.full(n_columns, np.inf)
    lower[list(scalars)], upper[list(scalars)] = (
        np.array([(item.lower, item.upper) for item in scalars.values()]).reshape(-1, 2).T
    )
    turn = np.arange(count)[:, None] % 4
    # The critical surface moves fastest near the bounds, such as c = 0, so the shares crowd toward the ends.
    share = np.sin(np.pi / 2 * rng.random((count, n_columns))) ** 2
    share = np.where((turn == 0) & (rng.random(share.shape) < 0.6), share.round(), share)
    low, high = (np.where(turn == 3, *ends) for ends in zip(wide, np.clip(box, lower, upper), strict=True))
    rows = low + share * (high - low)
    if likely is not None:
        is_field = ~np.isin(np.arange(n_columns), list(scalars))
        rows = np.where((turn == 1) | is_field, likely, rows)
    scale = np.fmax(box[1] - box[0], 0.01 * (wide[1] - wide[0]))
    # Features that slices ignore, such as stiffness, have no wide range and make no row extreme.
    return Pilots(np.clip(rows, lower, upper), centre, np.where(wide[1] > wide[0], scale, np.inf))


def _spanned(rows: Array, mean: Array, std: Array) -> Array:
    spread = STANDARD_DEVIATIONS * np.nan_to_num(std, posinf=0)
    low, high = np.quantile(rows, [0.01, 0.99], axis=0)
    return np.array([np.fmin(low, mean - spread), np.fmax(high, np.nan_to_num(mean, posinf=0) + spread)])


def _wide_range(section: Section, feature: Feature) -> tuple[float, float]:
    value, name = feature.value or 0.0, feature.quantity
    height = float(np.ptp(section.ground[:, 1]))
    weight = max(material.unit_weight for material in section.materials.values())
    ranges = {
        "cohesion": (0, 3 * value or 0.2 * weight * height),
        "cohesion_gradient": (0, 3 * value or 0.3 * weight),
        "friction_angle": (0, min(max(1.5 * value, value + 20), 65)),
        "unit_weight": (0.7 * value, 1.3 * value),
        "saturated_unit_weight": (0.7 * value, 1.3 * value),
        "ru": (0, max(0.6, 1.3 * value)),
        "kh": (0, max(0.4, 2 * value)),
        "water_rise": (value - height / 2, value + height / 2),
        "water_fill": (0, 1),
        "q0": (0, 3 * value or weight * height / 2),
        "q1": (0, 3 * value or weight * height / 2),
        "force": (0, 3 * value or weight * height**2 / 10),
    }
    return ranges.get(name, (value - abs(value) / 2, value + abs(value) / 2 or 1.0))
