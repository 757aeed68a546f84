"""Whether a section's seepage or drawdown fits the rest of it."""

from typing import Any

import numpy as np

from .boundaries import Head, InitialState, PressureHead, Reservoir

# A boundary may miss the outline by this many of the section's tolerances, since its points are often rounded.
BOUNDARY_SLACK = 5


def check_water(section: Any) -> None:
    used = {zone.material: section.materials[zone.material] for zone in section.zones}
    if section.seepage is not None:
        for other in ("piezometric_line", "drawdown"):
            if getattr(section, other) is not None:
                raise ValueError(f"The section has both seepage and a {other}; keep one of them.")
        _check_soils(section.seepage, used)
        _check_boundaries(section)
    if (drawdown := section.drawdown) is not None:
        if section.piezometric_line is None:
            raise ValueError("drawdown needs the section's piezometric_line, which is the water before it.")
        if all(getattr(material, drawdown.key) is None for material in used.values()):
            raise ValueError(
                f"drawdown by {drawdown.method!r} needs {drawdown.key} in at least one material. If every soil "
                "drains freely, leave drawdown out and use the low water as the piezometric_line."
            )


def _check_soils(seepage: Any, materials: dict[str, Any]) -> None:
    for name, material in materials.items():
        if material.conductivity is None:
            raise ValueError(
                f"materials.{name} has no conductivity, which seepage needs. For a sealed zone, give one "
                "a thousand times below that of its neighbours."
            )
        law = material.retention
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
            x, y = off[0] if off else stray.interpolate(0.5, normalized=True).coords[0]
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
