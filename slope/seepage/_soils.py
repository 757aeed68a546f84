"""The soils of one sample, as conductances and tables."""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..section import Flux, Rain, Section
from ._mesh import FlowMesh

# The laws are tabulated at suctions that are SPACING apart in ln(1 + suction / unit), straight between. The unit
# is this share of the element size, so the first knot also tames van Genuchten's infinite slope when n < 2.
SPACING, N_KNOTS, _UNIT = 0.02, 800, 0.01
# A soil without a retention law loses its conductivity over the suction of this knot, 0.017 of an element.
SHARP_KNOT = 50
# Dry soil keeps this share of the least conductivity in the section, so that its head stays defined.
_STEADY_FLOOR, _TRANSIENT_FLOOR = 1e-4, 1e-10
# For the same reason it gives up this much more water content for each e-fold of suction.
_LEAST_CAPACITY = 1e-6


class Soils(NamedTuple):
    """The tables have a row for each material, and a column for each of ``suctions``."""

    conductance: Floats  # of each link, when saturated
    upwinding: Floats  # of each link: 0 takes the mean of its ends' kr, and 1 takes the upstream end's
    suctions: Floats
    relative_conductivity: Floats
    water_content: Floats  # less the saturated one
    specific_storage: Floats  # of each share
    driest: Floats  # the least pressure head of each node


def conductivities(mesh: FlowMesh, section: Section) -> tuple[Floats, Floats]:
    """Horizontal and vertical, in each element. A random field holds a value for each element of its material."""
    horizontal, ratio = np.empty((2, len(mesh.corners)))
    for index, material in enumerate(section.materials.values()):
        if (inside := mesh.triangles.material == index).any():
            horizontal[inside], ratio[inside] = material.conductivity, material.conductivity_ratio
    return horizontal, horizontal * ratio


def soils_of(mesh: FlowMesh, section: Section, widening: float = 1.0) -> Soils:
    """``widening`` stretches every law's suctions, which makes the problem easier."""
    seepage: Any = section.seepage
    horizontal, vertical = conductivities(mesh, section)
    suctions = _UNIT * mesh.size * np.expm1(SPACING * np.arange(N_KNOTS))
    relative, content = np.ones((2, len(section.materials), N_KNOTS))
    steepness, is_sharp = np.zeros(len(relative)), np.zeros(len(relative), dtype=bool)
    inflows = [np.abs(at.at(0)).max() for at in seepage.boundaries if isinstance(at, Flux | Rain)]
    least = min(horizontal.min(), vertical.min(), *filter(None, inflows))
    foot = suctions[min(SHARP_KNOT + round(np.log(widening) / SPACING), N_KNOTS - 2)]
    for index, (name, material) in enumerate(section.materials.items()):
        if not (inside := mesh.triangles.material == index).any():
            continue
        if material.retention is None:
            is_sharp[index], steepness[index] = True, np.inf
            relative[index], content[index] = np.maximum(1 - suctions / foot, 0), 0.0
            continue
        floor = (
            (_TRANSIENT_FLOOR if seepage.is_transient else _STEADY_FLOOR) * least / horizontal[inside].max()
        )
        law, content[index] = _tabulate(name, material.retention, suctions / widening)
        content[index] -= _LEAST_CAPACITY * np.log1p(suctions / mesh.size)
        relative[index] = floor + (1 - floor) * law
        steepness[index] = (-np.log(relative[index, 1:]) / suctions[1:]).max()
    # The Péclet number is the fall of ln kr over an edge. Our own rule keeps the upwinding near 1 − 2 / Pe, the least
    # that stops oscillation, since more would smear the suction above the free surface.
    peclet = steepness[mesh.links["material"]] * mesh.links["length"]
    storage = np.array([material.specific_storage for material in section.materials.values()])
    has_law = np.logical_or.reduceat(~is_sharp[mesh.shares["material"]], mesh.first_share[:-1])
    return Soils(
        mesh.conductances(horizontal, vertical),
        np.minimum(peclet / 6, 1) ** 2,
        suctions,
        relative,
        content,
        storage[mesh.shares["material"]],
        np.where(has_law, -np.inf, -foot),
    )


def _tabulate(name: str, law: Any, suctions: Floats) -> tuple[Floats, Floats]:
    with np.errstate(under="ignore"):
        relative, content = law.relative_conductivity(suctions), law.water_content(suctions)
    content = np.zeros(len(suctions)) if content is None else content - content[0]
    if not (abs(relative[0] - 1) < 1e-9 and (relative >= 0).all() and np.isfinite(relative + content).all()):
        raise ValueError(
            f"The retention law of {name!r} must give finite values, and a relative conductivity that is 1 "
            "without suction and never negative."
        )
    return relative, content


def saturated(soils: Soils) -> Soils:
    """The same soils with kr = 1 at every suction, in which steady flow is linear."""
    return soils._replace(
        upwinding=np.zeros_like(soils.upwinding),
        relative_conductivity=np.ones_like(soils.relative_conductivity),
        driest=np.full_like(soils.driest, -np.inf),
    )
