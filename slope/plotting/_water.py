"""Drawing the water of a section."""

from typing import TYPE_CHECKING

import numpy as np

from ..section import PorePressureGrid, ReferenceLines, Section
from ..section.water.ponds import reservoir_at, reservoir_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WATER_COLOUR = "#1f77b4"
OTHER_LINES = ("#17a2b8", "-."), ("#6f42c1", "-."), ("#0b3d91", (0, (5, 1, 1, 1, 1, 1))), ("#20c997", ":")
BOUNDARY_COLOURS = WATER_COLOUR, "#2ca02c", "#6f42c1", "#17a2b8", "#d95f02", "#7f7f7f"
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
        if section.drawdown is not None:
            ax.plot(x, water.level(x), ":", color=WATER_COLOUR, label="water before drawdown", zorder=4)
            level, label = pond, "water after drawdown"
        ax.plot(x, level, color=WATER_COLOUR, linewidth=1.2, linestyle="--", label=label, zorder=4)
        ax.fill_between(x, land, np.maximum(pond, land), color=WATER_COLOUR, alpha=0.2, linewidth=0)
    elif section.seepage is not None:
        _draw_boundaries(ax, section)
    for index, name in enumerate(section.piezometric_lines):
        colour, style = OTHER_LINES[index % len(OTHER_LINES)]
        label = f"head: {labels[index]}"
        ax.plot(
            x, water.line(name).level(x), color=colour, linewidth=1, linestyle=style, label=label, zorder=4
        )
    if isinstance(field := section.pore_pressure, ReferenceLines):
        for index, line in enumerate(field.lines):
            y, label = np.interp(x, *np.transpose(line.points)), "" if index else "reference line"
            ax.plot(x, y, color=WATER_COLOUR, linewidth=0.6, linestyle=":", label=label, zorder=4)
    elif field is not None:
        _draw_pressures(ax, section)


def _draw_boundaries(ax: "Axes", section: Section) -> None:
    """Of a flow that is not yet solved."""
    kinds = dict[str, str]()
    for boundary in section.seepage.boundaries if section.seepage else ():
        label = None if (kind := str(boundary.kind)) in kinds else kind.replace("_", " ")
        colour = kinds.setdefault(kind, BOUNDARY_COLOURS[len(kinds) % len(BOUNDARY_COLOURS)])
        ax.plot(*np.transpose(boundary.line), color=colour, linewidth=2.5, alpha=0.8, label=label, zorder=4)
    draw_ponds(ax, section, 0.0)


def draw_ponds(ax: "Axes", section: Section, time: float) -> None:
    """The reservoirs of a section with seepage."""
    ground = section.ground
    x = np.unique(np.r_[ground[:, 0], np.linspace(ground[0, 0], ground[-1, 0], 600)])
    water, land = reservoir_levels(section, time)[reservoir_at(section, x)], np.interp(x, *ground.T)
    ax.fill_between(x, land, np.maximum(water, land), color=WATER_COLOUR, alpha=0.2, linewidth=0)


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
