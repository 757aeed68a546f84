"""Zones from a ground line and the lines beneath it."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._checks import line, number
from .zone import Zone


def zones_from_layers(ground: Any, layers: Sequence[tuple[str, Any]]) -> list[Zone]:
    """Each layer takes what lies between its bottom line and the layers (or the air) above it."""
    import shapely

    top = np.array(line(ground, "ground", steps=True))
    left, right = top[0, 0], top[-1, 0]
    if not layers:
        raise ValueError("layers needs at least one (material, bottom) pair.")
    bottoms = [
        _bottom(bottom, f"layers[{index}].bottom", left, right) for index, (_, bottom) in enumerate(layers)
    ]
    deep = min(points[:, 1].min() for points in [top, *bottoms]) - 1

    def below(points: np.ndarray) -> Any:
        return shapely.Polygon([*points, (points[-1, 0], deep), (points[0, 0], deep)])

    remaining, zones = below(top), []
    for index, ((material, _), bottom) in enumerate(zip(layers, bottoms, strict=True)):
        parts = [
            part
            for part in shapely.get_parts(remaining - below(bottom))
            if part.area > 1e-12 * remaining.area
        ]
        if not parts:
            raise ValueError(
                f"layers[{index}] ({material!r}) is empty: its bottom is nowhere below the layer above."
            )
        zones += [Zone(material, tuple(part.exterior.coords)) for part in parts]
        remaining &= below(bottom)
    return zones


def _bottom(value: Any, name: str, left: float, right: float) -> np.ndarray:
    if isinstance(value, Real):
        return np.array([(x, number(value, name)) for x in (left, right)])
    points = np.array(line(value, name, steps=True))
    if points[0, 0] > left or points[-1, 0] < right:
        raise ValueError(f"{name} must span the ground, from x = {left:g} to x = {right:g}.")
    return points
