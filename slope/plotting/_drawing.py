"""Drawing a section on Matplotlib axes, for every plot of this package."""

from typing import TYPE_CHECKING

import numpy as np

from ..section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EARTH_COLOURS = "#e8d9b5", "#c9b38c", "#d9c7c0", "#b9c4a7", "#d8b48f", "#bfb8ad", "#e3cf8f", "#a9b7bd"
WATER_COLOUR = "#1f77b4"


def new_axes(section: Section, ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    xmin, ymin, xmax, ymax = section.bounds
    height = np.clip(8 * (ymax - ymin) / (xmax - xmin), 1.2, 6) + 1.8
    return plt.subplots(figsize=(9, height), layout="constrained")[1]


def draw_section(ax: "Axes", section: Section, *, filled: bool = True) -> None:
    """Zones, water, loads and joints, to scale."""
    from matplotlib.collections import LineCollection

    labelled = set()
    # Large zones first, so that a lens is drawn over its host.
    for zone in sorted(section.zones, key=lambda zone: -np.ptp(zone.polygon, axis=0).prod()):
        index = list(section.materials).index(zone.material)
        ax.fill(
            *np.transpose(zone.polygon),
            facecolor=EARTH_COLOURS[index % len(EARTH_COLOURS)] if filled else "none",
            edgecolor="0.35",
            linewidth=0.6,
            hatch=None if section.materials[zone.material].can_fail or not filled else "//",
            label=_plain(zone.material) if filled and zone.material not in labelled else None,
            zorder=1 if filled else 2,
        )
        labelled.add(zone.material)
    if section.joints:
        ax.add_collection(
            LineCollection([joint.points for joint in section.joints], colors="0.2", linewidths=0.5)
        )
    _draw_water(ax, section)
    _draw_loads(ax, section)
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    ax.margins(0.01, 0.06)


def add_legend(ax: "Axes") -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )


def _plain(text: str) -> str:
    """Users' names are not TeX."""
    return text.replace("$", r"\$").lstrip("_")


def _draw_water(ax: "Axes", section: Section) -> None:
    ground = section.ground
    if section.piezometric_line is not None:
        x = np.clip([x for x, _ in section.piezometric_line], ground[0, 0], ground[-1, 0])
        x = np.unique(np.r_[x, ground[:, 0], np.linspace(ground[0, 0], ground[-1, 0], 400)])
        water, land = section.water_level(x), np.interp(x, *ground.T)
        ax.plot(
            x, water, color=WATER_COLOUR, linewidth=1.2, linestyle="--", label="piezometric line", zorder=4
        )
        ax.fill_between(x, land, water, where=water > land, color=WATER_COLOUR, alpha=0.2, linewidth=0)
    if section.tension_crack is not None:
        x, y = ground.T
        ax.plot(
            x, y - section.tension_crack.depth, ":", color="0.3", linewidth=0.8, label="tension crack depth"
        )


def _draw_loads(ax: "Axes", section: Section) -> None:
    ground = section.ground
    size = 0.1 * (section.bounds[3] - section.bounds[1])

    def arrow(x: float, length: float) -> float:
        y = float(np.interp(x, *ground.T))
        style = {"arrowstyle": "-|>", "color": "0.15", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (x, y), (x, y + length), arrowprops=style | {"mutation_scale": 7})
        ax.update_datalim([(x, y + length + size / 2)])
        return y + length

    for strip in section.surcharges:
        x = np.linspace(max(strip.x0, ground[0, 0]), min(strip.x1, ground[-1, 0]), 7)
        pressure = np.interp(x, (strip.x0, strip.x1), (strip.q0, strip.q0 if strip.q1 is None else strip.q1))
        tops = [
            arrow(at, size * 0.7 * q / max(pressure.max(), 1e-12)) for at, q in zip(x, pressure, strict=True)
        ]
        ax.plot(x, tops, color="0.15", linewidth=0.8)
        ax.text(x.mean(), max(tops), f"q = {pressure.max():g}", ha="center", va="bottom", fontsize="small")
    for load in section.line_loads:
        ax.text(
            load.x, arrow(load.x, 1.4 * size), f"{load.force:g}", ha="center", va="bottom", fontsize="small"
        )
    if section.kh:
        ax.text(0.01, 0.03, f"kh = {section.kh:g}", transform=ax.transAxes, fontsize="small", zorder=6)
