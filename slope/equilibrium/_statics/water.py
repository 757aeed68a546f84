"""A sample's water at one place: from its piezometric line, or between its `WaterNodes`."""

import math
from typing import Any

from ...numerics.compiling import inner
from .._slicing.records import Array, Records
from .._slicing.terrain import elevation


@inner(forceinline=True)
def water_levels(
    plug_ins: bool | None, field: Array, strip: Any, x: float, rise: float
) -> tuple[float, float]:
    """The level below which soil is saturated, and that of the pond."""
    if plug_ins is not None and len(field):
        step, share = _step_across(strip, x, strip.across)
        at = 2 * (strip.first_column + step)
        return _between(field[at], field[at + 2], share), _between(field[at + 1], field[at + 3], share)
    level = elevation(strip.water, strip, x) + rise
    return level, level


@inner(forceinline=True)
def pressure_head(
    plug_ins: bool | None, field: Array, strip: Any, layers: Records, base: Any, level: float
) -> float:
    """At the middle of a base; negative in suction."""
    if plug_ins is not None and len(field):
        layer = layers[base.layer]
        top, bottom = (
            elevation(layer.top, strip, base.x),
            elevation(layers[base.layer + 1].top, strip, base.x),
        )
        depth = (top - base.y) / (top - bottom) if top > bottom else 0.0
        if base.layer == 0 and layer.up > 1:
            row = min(int(math.sqrt(max(depth, 0.0)) * layer.up), layer.up - 1)
            down = (depth * layer.up * layer.up - row * row) / (2 * row + 1)
        else:
            row = min(max(int(depth * layer.up), 0), layer.up - 1)
            down = depth * layer.up - row
        step, share = _step_across(strip, base.x, layer.across)
        left = layer.first_node + step * (layer.up + 1) + row
        right = left + layer.up + 1
        return _between(
            _between(field[left], field[left + 1], down),
            _between(field[right], field[right + 1], down),
            share,
        )
    return level - base.y


@inner(forceinline=True)
def _step_across(strip: Any, x: float, steps: int) -> tuple[int, float]:
    """Which of a strip's steps holds x, and how far along it. The mirror image shares the section's nodes."""
    place = steps * (x - strip.left if x > 0 else strip.right - x) / (strip.right - strip.left)
    step = min(max(int(place), 0), steps - 1)
    return step, place - step


@inner(forceinline=True)
def _between(first: float, last: float, share: float) -> float:
    return first * (1 - share) + last * share
