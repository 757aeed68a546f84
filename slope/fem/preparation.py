"""From a model's section and options to the analyses that answer its rows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._warning import warn
from ..numerics.elements import Array
from ..numerics.mesh import mesh_section
from ..section import Section
from ..section.features import Feature
from .analysis import Analysis, Options, solve
from .discretisation.body import Body
from .discretisation.surface_loads import line_load_width, relief
from .discretisation.values import Rows
from .refinement import refined, starting_mesh

if TYPE_CHECKING:
    from ._model import FiniteElementModel

_N_PROBES = 8


def check_section(section: Section, scalars: Mapping[int, Feature], fields: Mapping[str, Feature]) -> None:
    """Refuse, or warn of, what finite elements cannot model."""
    materials = [section.materials[zone.material] for zone in section.zones]
    if not section.joints and not any(material.can_fail for material in materials):
        raise ValueError("Every zone is elastic or impenetrable, so nothing can fail.")
    loaded = section.surcharges or section.line_loads or section.kh or section.piezometric_line
    if not (loaded or np.ptp(section.ground[:, 1]) > section._tolerance or _varies(scalars, "kh")):
        raise ValueError("The ground is level and carries no load, so nothing drives a failure.")
    if (crack := section.tension_crack) is not None and crack.depth:
        advice = "give the soil a tensile_strength, such as 0, to let it crack"
        if crack.water_fill or _varies(scalars, "water_fill"):
            raise ValueError(
                f"Finite elements cannot model water in a tension_crack. Remove it, and {advice}."
            )
        warn(f"finite elements leave out the tension_crack; {advice}")
    if section.line_loads:
        warn(f"finite elements spread each line load over a width of {line_load_width(section):.3g}")
    has_ru = _varies(scalars, "ru") or _varies(fields, "ru") or any(material.ru for material in materials)
    for name, feature in fields.items():
        if feature.part != "materials":
            raise ValueError(
                f"Finite elements read random fields of a material's properties only, not {name!r}."
            )
        if has_ru and feature.attributes[0].endswith("unit_weight"):
            raise ValueError(
                f"The random field {name!r} cannot be combined with ru, which needs the overburden."
            )


def _varies(features: Mapping[Any, Feature], attribute: str) -> bool:
    return any(attribute in feature.attributes for feature in features.values())


def probes_for(section: Section, scalars: Mapping[int, Feature], n_columns: int, known: Any) -> Array:
    """A few rows around the likely values, which show whether the failure moves."""
    if not n_columns:
        return np.empty((0, 0))
    if hasattr(known, "from_normal"):
        normal = np.random.default_rng(0).standard_normal((_N_PROBES // 2, n_columns))
        normal[:, list(scalars)] *= 1.5
        rows = known.from_normal(np.vstack([normal, -normal]))
    elif known is not None and len(known) > 1:
        rows = known[np.random.default_rng(0).permutation(len(known))[:_N_PROBES]]
    else:
        shifts = np.random.default_rng(0).choice([-1.0, 1.0], (_N_PROBES // 2, n_columns))
        spreads = np.array([_spread(section, feature) for feature in scalars.values()])
        own = np.array([feature.value or 0.0 for feature in scalars.values()])
        rows = own + spreads * np.unique(np.vstack([shifts, -shifts]), axis=0)
    for column, feature in scalars.items():
        rows[:, column] = np.clip(rows[:, column], feature.lower, feature.upper)
    return rows


def _spread(section: Section, feature: Feature) -> float:
    """How far a feature of which only the name is known may be expected to move."""
    name, size = feature.attributes[0], abs(feature.value or 0.0)
    if name in ("kh", "ru", "water_rise"):
        return relief(section) / 5 if name == "water_rise" else 0.15
    return size * (0.05 if name.endswith("unit_weight") else 0.2 if name.endswith("angle") else 0.4)


def headings(section: Section, shaken: bool) -> list[int]:
    """The ways along x in which the ground falls, since ``kh`` acts out of a slope."""
    if not shaken:
        return [1]
    y = section.ground[:, 1]
    falls = {1: (np.maximum.accumulate(y) - y).max(), -1: (y - np.minimum.accumulate(y)).max()}
    return [way for way, fall in falls.items() if fall > relief(section) / 100] or [1, -1]


def prepare(model: "FiniteElementModel", inputs: Any, options: Options, probes: Array) -> list[Analysis]:
    """The strength reduction of the model's section, for each heading, on the mesh that it will keep."""
    section, size = model.section, model.element_size

    def rows_on(body: Body) -> Rows:
        return Rows(section, model._scalars, model._fields, inputs, body.points_by_material())

    def analysis_of(body: Body) -> Analysis:
        if size is None:
            return refined(body, rows_on, options, model.tol, probes)
        rows = rows_on(body)
        own = solve(body, rows.own, options)
        return Analysis(body, rows, options, own, history=[(len(mesh.elements), own.factor)])

    mesh = starting_mesh(section) if size is None else mesh_section(section, size)
    shaken = bool(section.kh) or _varies(model._scalars, "kh")
    ways = headings(section, shaken)
    return [analysis_of(Body(section, mesh, model.sides, way, options.dilation_length)) for way in ways]
