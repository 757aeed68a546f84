"""Whether a section's seepage or drawdown fits the rest of it."""

from typing import Any

import numpy as np

from .boundaries import Flux, Head, InitialState, PressureHead, Rain, Reservoir

# A boundary may miss the outline by this many of the section's tolerances, since its points are often rounded.
BOUNDARY_SLACK = 5
NO_EARTHQUAKE = (
    "A three_stage drawdown takes no kh or kv, since the soil would consolidate under it; leave them out."
)


def check_water(section: Any) -> None:
    used = {zone.material: section.materials[zone.material] for zone in section.zones}
    if section.seepage is not None:
        for other in ("piezometric_line", "pore_pressure", "drawdown"):
            if getattr(section, other) is not None:
                raise ValueError(f"The section has both seepage and a {other}; keep one of them.")
        _check_soils(section.seepage, used)
        _check_boundaries(section)
    if section.drawdown is not None:
        _check_drawdown(section, used)


def _check_drawdown(section: Any, materials: dict[str, Any]) -> None:
    drawdown = section.drawdown
    if section.piezometric_line is None or section.pore_pressure is not None:
        raise ValueError(
            "drawdown needs the water before it as a piezometric_line, and not as a pore_pressure."
        )
    undrained = {name: at for name, at in materials.items() if getattr(at, drawdown.key) is not None}
    if not undrained:
        raise ValueError(
            f"drawdown by {drawdown.method!r} needs {drawdown.key} in at least one material. If every soil "
            "drains freely, leave drawdown out and use the low water as the piezometric_line."
        )
    if drawdown.method == "three_stage" and (section.kh or section.kv):
        raise ValueError(NO_EARTHQUAKE)
    x = np.clip(section._water.corners, *section.bounds[::2])
    if (fall := section._water.table.level(x) - section._water.pond(x)).max() < -fall.min():
        raise ValueError(
            "drawdown.piezometric_line is the water after the fall, but lies above the section's."
        )
    for name, material in undrained.items():
        if drawdown.method == "three_stage" and (material.envelope or material.above_water):
            raise ValueError(
                f"materials.{name} has an undrained_envelope, which needs its drained strength as cohesion and "
                "friction_angle, and not as an envelope."
            )


def _check_soils(seepage: Any, materials: dict[str, Any]) -> None:
    for name, material in materials.items():
        if material.conductivity is None:
            raise ValueError(
                f"materials.{name} has no conductivity, which seepage needs. For a sealed zone, give one "
                "a thousand times below that of its neighbours."
            )
        law = material.retention
        if (
            law is None
            and material.suction_angle
            and any(isinstance(at, Flux | Rain) for at in seepage.boundaries)
        ):
            raise ValueError(f"materials.{name} has a suction_angle, so under rain it needs a retention law.")
        if seepage.is_transient and law is not None and law.water_content(np.ones(1)) is None:
            raise ValueError(
                f"materials.{name}.retention gives no water content, which transient seepage needs. "
                "Use van_genuchten or gardner, with theta_s."
            )


def _check_boundaries(section: Any) -> None:
    import shapely

    seepage, slack = section.seepage, BOUNDARY_SLACK * section._tolerance
    shapes = shapely.make_valid([shapely.Polygon(zone.polygon, zone.holes) for zone in section.zones])
    body = shapely.union_all(shapely.buffer(shapes, section._tolerance, join_style="mitre"))
    band = body.buffer(-section._tolerance, join_style="mitre").boundary.buffer(slack)
    for boundary in seepage.boundaries:
        where = f"The seepage boundary {boundary.name!r}"
        if boundary.name in section.materials:
            raise ValueError(f"{where} has the name of a material; rename one of them.")
        off = [point for point in boundary.line if not band.contains(shapely.Point(point))]
        stray = shapely.LineString(boundary.line).difference(band)
        if off or not stray.is_empty:
            x, y = off[0] if off else np.round(stray.interpolate(0.5, normalized=True).coords[0], 2)
            raise ValueError(
                f"{where} is off the section's outline at ({x:g}, {y:g}). Its line must follow the outline, "
                "with a vertex at each corner."
            )
    if not isinstance(seepage.initial, InitialState) and not any(map(_holds_head, seepage.boundaries)):
        names = ", ".join(repr(boundary.name) for boundary in seepage.boundaries)
        raise ValueError(
            f"Steady seepage needs a fixed head, and none of the boundaries ({names}) holds one. Add a head, "
            "a pressure_head, or a reservoir whose level reaches its line."
        )


def _holds_head(boundary: Any) -> bool:
    if isinstance(boundary, Reservoir):
        return bool(boundary.at(0) >= min(y for _, y in boundary.line))
    return isinstance(boundary, Head | PressureHead)
