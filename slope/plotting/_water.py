"""Drawing the water of a section."""

from typing import TYPE_CHECKING

import numpy as np

from ..section import PorePressureGrid, ReferenceLines, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WATER_COLOUR = "#1f77b4"
OTHER_LINES = ("#17a2b8", "-."), ("#6f42c1", "-."), ("#0b3d91", (0, (5, 1, 1, 1, 1, 1))), ("#20c997", ":")
# More points of a grid than this would hide the section.
MOST_POINTS_DRAWN = 150


def draw_water(ax: "Axes", section: Section, labels: list[str]) -> None:
    """``labels`` are those of the section's further piezometric lines."""
    water, ground, (left, _, right, _) = section._water, section.ground, section.bounds
    # A point on each side of a corner shows a vertical step as one.
    corners = np.add.outer([*water.corners, *ground[:, 0]], np.array([-1e-3, 1e-3]) * section._tolerance)
    x = np.unique(np.clip(np.r_[corners.ravel(), np.linspace(left, right, 400)], left, right))
    if water.is_wet:
        pond, land = water.pond(x), np.interp(x, *ground.T)
        label = "piezometric line" if section.piezometric_line else "phreatic surface"
        level = np.where(pond > land, pond, water.level(x))
        ax.plot(x, level, color=WATER_COLOUR, linewidth=1.2, linestyle="--", label=label, zorder=4)
        ax.fill_between(x, land, np.maximum(pond, land), color=WATER_COLOUR, alpha=0.2, linewidth=0)
    for index, name in enumerate(section.piezometric_lines):
        colour, style = OTHER_LINES[index % len(OTHER_LINES)]
        label = f"head: {labels[index]}"
        ax.plot(
            x, water.line(name).level(x), color=colour, linewidth=1, linestyle=style, label=label, zorder=4
        )
    if isinstance(field := section.pore_pressure, ReferenceLines):
        for index, line in enumerate(field.lines):
            y, label = np.interp(x, *np.transpose(line.points)), None if index else "reference line"
            ax.plot(x, y, color=WATER_COLOUR, linewidth=0.6, linestyle=":", label=label, zorder=4)
    elif field is not None:
        _draw_pressures(ax, section)


def _draw_pressures(ax: "Axes", section: Section) -> None:
    x = np.linspace(section.bounds[0], section.bounds[2], 120)
    levels = section._strata.columns(x)[0]
    y = np.linspace(levels[:, -1], levels[:, 0], 40)
    x = np.broadcast_to(x, y.shape)
    pressure = section._water.pore_pressure(x.ravel(), y.ravel()).reshape(y.shape)
    if pressure.max() > 0:
        lines = ax.contour(
            x, y, np.ma.masked_equal(pressure, 0), 5, colors=WATER_COLOUR, linewidths=0.5, zorder=3
        )
        ax.clabel(lines, fontsize="x-small", fmt="u = %g")
    if (
        isinstance(field := section.pore_pressure, PorePressureGrid)
        and len(field.points) <= MOST_POINTS_DRAWN
    ):
        x, y, _ = np.transpose(field.points)
        ax.plot(x, y, "+", color=WATER_COLOUR, markersize=4, label="pore pressure given", zorder=4)
