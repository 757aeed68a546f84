"""The ground, water and loads of one construction stage."""

from typing import Any

import numpy as np
import shapely

from .._repair import outline, set_zones, water_line
from ..analysis import Draft
from ._project import Project, number, point, points


def read_stage(
    project: Project, stage: Any, soils: dict[str, Any], draft: Draft
) -> dict[str, tuple[str, Any]]:
    """Each layer gets a material of its own, with weights only. Gives its name and soil by the layer's Id."""
    assigned = {
        at["LayerId"]: soils[at["SoilId"]]
        for at in project.document("soillayers", stage["SoilLayersId"])["SoilLayers"]
    }
    layers, regions = {}, []
    for layer in project.document("geometries", stage["GeometryId"])["Layers"]:
        soil = assigned[layer["Id"]]
        weights = {
            "unit_weight": number(soil, "VolumetricWeightAbovePhreaticLevel"),
            "saturated_unit_weight": number(soil, "VolumetricWeightBelowPhreaticLevel"),
        }
        name = draft.add_material(soil.get("Code") or soil["Name"], weights)
        layers[layer["Id"]] = name, soil
        regions.append((name, outline(points(layer), name, draft)))
    decorations = project.document("decorations", stage["DecorationsId"])
    for excavation in decorations.get("Excavations") or ():
        floor = points(excavation)
        sky = 1 + max(shapely.total_bounds([shape for _, shape in regions])[3], *(y for _, y in floor))
        pit = outline([*floor, (floor[-1][0], sky), (floor[0][0], sky)], "an excavation", draft)
        regions = [(name, shape.difference(pit)) for name, shape in regions]
        draft.notes.append(
            f"The excavation from x = {floor[0][0]:g} to {floor[-1][0]:g} was cut from the layers."
        )
    if any(fill.get("AddedLayerId") not in layers for fill in decorations.get("Elevations") or ()):
        draft.unsupported.append("An elevation that has no layer of its own.")
    set_zones(regions, draft)
    if stage.get("WaterDefinitionType", "WaterLines") != "WaterLines":
        draft.unsupported.append(f"Pore pressures from a {stage['WaterDefinitionType']}.")
    _read_water(project.document("waternets", stage["WaternetId"]), draft)
    return layers


def _read_water(net: Any, draft: Draft) -> None:
    draft.parts["water_unit_weight"] = number(net, "UnitWeightWater")
    heads = {line["Id"]: line for line in net["HeadLines"] if line["Points"]}
    references = [line for line in net["ReferenceLines"] if line["Points"]]
    if (phreatic := net.get("PhreaticLineId")) not in heads:
        draft.unsupported += ["Reference lines without a phreatic line."] * bool(references)
        return
    draft.parts["piezometric_line"] = water_line(points(heads[phreatic]), "The phreatic line", draft)
    names, named, lines = {phreatic: "phreatic"}, {}, []
    for line in references:
        keys = [key for side in ("Top", "Bottom") if (key := line.get(f"{side}HeadLineId")) is not None]
        for key in (key for key in keys if key not in names):
            names[key] = f"head {len(names)}"
            named[names[key]] = water_line(
                points(heads[key]), f"Head line {heads[key].get('Label')!r}", draft
            )
        if keys:
            level = water_line(points(line), f"Reference line {line.get('Label')!r}", draft)
            below = names[keys[-1]] if keys[-1] != keys[0] else None
            lines.append({"points": level, "above": names[keys[0]], "below": below})
    if lines:
        draft.parts |= {
            "piezometric_lines": named,
            "pore_pressure": {"kind": "reference_lines", "lines": lines},
        }


def read_loads(project: Project, stage: Any, draft: Draft) -> None:
    loads = project.document("loads", stage["LoadsId"])
    for load in loads["UniformLoads"]:
        x0, x1 = sorted([number(load, "Start"), number(load, "End")])
        draft.add("surcharges", {"x0": x0, "x1": x1, "q0": number(load, "Magnitude")})
        _check_load(load, f"the uniform load from x = {x0:g}", draft)
    for load in loads.get("LineLoads") or ():
        x, y = point(load["Location"])
        if number(load, "Angle") or not draft.is_on_ground(x, y):
            draft.unsupported.append(f"The line load at x = {x:g}, which is inclined or not on the ground.")
        else:
            draft.add("line_loads", {"x": x, "force": number(load, "Magnitude")})
            _check_load(load, f"the line load at x = {x:g}", draft)
    for load in loads.get("LayerLoads") or ():
        _check_load(load, "the weight of a layer", draft)
    if (quake := loads.get("Earthquake") or {}).get("IsEnabled"):
        draft.parts["kh"] = abs(number(quake, "HorizontalFactor"))
        _check_load(quake, "the earthquake", draft)
        keys = ("VerticalFactor", "FreeWaterFactor")
        draft.unsupported += [f"The earthquake's {key}." for key in keys if number(quake, key)]
    others = loads | project.document("reinforcements", stage["ReinforcementsId"])
    for key in sorted(set(others) - {"UniformLoads", "LineLoads", "LayerLoads"}):
        if isinstance(others[key], list) and others[key]:
            draft.unsupported.append(f"{key} ({len(others[key])}).")


def _check_load(load: Any, what: str, draft: Draft) -> None:
    if load.get("Spread") and number(load, "Spread"):
        draft.unsupported.append(
            f"The spread of {what}, at {number(load, 'Spread'):g} degrees. It acts straight down."
        )
    degrees = np.array([number(at, "Degree") for at in load.get("Consolidations") or ()])
    if (degrees != 100).any():
        draft.unsupported.append(
            f"Excess pore pressure under {what}: a layer is only {degrees.min():g}% consolidated, but counts as 100%."
        )
