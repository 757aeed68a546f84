"""What a search may try: the ranges of its ends, and the smallest mass that counts as a slide."""

import itertools
from typing import Any

import numpy as np

from ...section import Section
from .._slicing.records import Array, Records, Sliced
from .._slicing.terrain import Terrain
from ..surfaces import CircularSearch
from .circles import RANGES, Limits

# Our own rule. A step of a few centimetres in a survey is well below it, and the slide of a 1.5 m cut above it.
MIN_VOLUME_IN_SQUARE_METRES = 0.2
# Its root is held between these shares of the slope's height, for models in a laboratory and for other units.
LEAST_SIZE, GREATEST_SIZE = 1 / 500, 1 / 20
# By default a slide also counts if it is this many times as long as that root, so that a low face of sand can ravel.
LONG_ENOUGH = 4.5
# Water weighs 62.4 pounds, or 0.0624 kips, a cubic foot.
_WATER_IN_FEET, _FOOT = np.array([62.4, 0.0624]), 0.3048
# A face at the end of the ground may be a side of the section only if it is steeper than this.
SIDE_GRADIENT = 10
# As a share of the slope's height; see `Limits`.
BEARING_FALL = 0.1
# A surface rests on a limit if its end is within the first share of its length, or its size within the second share.
NEAR_END, NEAR_SIZE = 2e-3, 0.03
# A circle flatter than this half-angle has already reached the factor of an infinite slope, whatever its size.
FLAT = np.radians(15)


def default_min_volume(section: Section) -> float:
    is_in_feet = np.isclose(section.water_unit_weight, _WATER_IN_FEET, rtol=0.04).any()
    # Level ground under a load has no height, and a third of its depth serves.
    height = max(np.ptp(section.ground[:, 1]), (section.bounds[3] - section.bounds[1]) / 3)
    volume = MIN_VOLUME_IN_SQUARE_METRES / (_FOOT**2 if is_in_feet else 1)
    return float(np.clip(volume, (LEAST_SIZE * height) ** 2, (GREATEST_SIZE * height) ** 2))


def search_limits(terrain: Terrain, search: CircularSearch, n_slices: int, min_volume: float) -> Limits:
    ranges = []
    for side in (-1, 1):
        ground = without_sides(terrain.ground_of(side), min_volume)
        entry, exit = (_along(terrain, ground, side, search, name) for name in ("entry_range", "exit_range"))
        ranges.append((*entry, *exit))
    x, y = terrain.ground["x"], terrain.ground["y"]
    areas = np.r_[0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]
    long_enough = (
        float(LONG_ENOUGH * np.sqrt(min_volume)) if search.min_volume is None and min_volume else np.inf
    )
    fall = float(max(BEARING_FALL * np.ptp(y), terrain.tolerance))
    min_depth = float(max(search.min_depth, 1.01 * terrain.crack_depth))
    return Limits(
        np.array(ranges, RANGES),
        areas,
        float(min_volume),
        long_enough,
        min_depth,
        fall,
        bool(search.composite),
        n_slices,
    )


def without_sides(ground: Records, min_volume: float) -> Records:
    """A steep end of the ground that is within ``min_volume`` of upright is a side of the section, and no face."""
    for _ in range(2):
        run, rise = np.abs(np.diff(ground["x"])), np.diff(ground["y"])
        is_side = (rise > SIDE_GRADIENT * run) & (np.cumsum(run) * np.cumsum(rise) / 2 < min_volume)
        ground = ground[int(np.argmin(is_side)) :][::-1]
    return ground


def _along(terrain: Terrain, ground: Records, side: int, search: CircularSearch, name: str) -> Array:
    if (span := getattr(search, name)) is None:
        return ground["along"][[0, -1]]
    x = np.sort(terrain.to_local([(at, 0) for at in span], side)[:, 0])
    if x[1] < ground["x"][0] - terrain.tolerance or x[0] > ground["x"][-1] + terrain.tolerance:
        raise ValueError(f"{name} {span} lies outside the section.")
    # Widened a little, to take in all of a vertical face at either end.
    return np.interp(x + np.array([-1e-7, 1e-7]) * terrain.tolerance, ground["x"], ground["along"])


def on_limits(terrain: Terrain, limits: Limits, sliced: Sliced, indices: Any) -> dict[str, Records]:
    """By the code of its warning, whether each of these surfaces rests on that limit."""
    surfaces, on_edge = sliced.surfaces[indices], np.zeros(len(indices), dtype=bool)
    # A slope that runs out onto its own base has nothing beyond its end. The mirror image comes first.
    thickness = terrain.strips["ground"]["y"] - terrain.floors[0]["y"]
    right, left = thickness[[0, len(thickness) // 2]] < terrain.tolerance
    tips = np.ravel([terrain.ground_of(side)["along"][[0, -1]] for side in (-1, 1)])[
        [right, left, left, right]
    ]
    near = NEAR_END * (surfaces["exit"] - surfaces["entry"])
    for ranges, end in itertools.product(limits.ranges, ("entry", "exit")):
        low, high = ranges[f"first_{end}"], ranges[f"last_{end}"]
        for bound in {low, high}.difference(tips) if high - low > terrain.tolerance else ():
            on_edge |= np.abs(surfaces[end] - bound) < near
    slices, starts = sliced.gathered(indices)
    heights = terrain.heights(slices)
    depths, volumes = np.maximum.reduceat(heights, starts), np.add.reduceat(heights * slices["width"], starts)
    is_flat = depths < np.tan(FLAT / 2) / 2 * (surfaces["exit"] - surfaces["entry"])
    # A tension crack sets a least depth too, but that one is part of the section.
    min_depth = limits.min_depth if limits.min_depth > 1.01 * terrain.crack_depth else 0.0
    return {
        "on_edge": on_edge,
        "on_min_depth": depths < (1 + NEAR_SIZE) * min_depth,
        "on_min_volume": (volumes < (1 + NEAR_SIZE) * limits.min_volume) & ~is_flat,
    }
