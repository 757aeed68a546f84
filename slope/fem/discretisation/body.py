"""A section on a mesh: its supports, and its properties and loads under any values."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...numerics.elements import Array, Elements
from ...numerics.frontal.dissection import Tree, dissect
from ...numerics.mesh import BASE, SIDE, Mesh
from ...section import Section
from ...section.geometry.strata import VOID
from ..constitutive import mohr_coulomb
from ..constitutive.nonlocal_dilatancy import Compaction
from .surface_loads import SurfaceLoads
from .values import Values, own_values


class Loaded(NamedTuple):
    """What one row of values makes of a body. Equilibrium is ``elements.forces(σ') = forces``."""

    properties: Array  # (n_points, N_PROPERTIES), at full strength
    forces: Array  # on the unknowns, with the pore pressure's share
    pore_pressure: Array


class Body:
    """Everything about a section on a mesh that does not depend on the features' values.

    Parameters
    ----------
    section : Section
    mesh : Mesh
    sides : {"roller", "fixed"}
    heading : {1, -1}
        The way along x in which ``kh`` pushes.
    dilation_length : float, optional
        That of the `Compaction`.
    """

    def __init__(
        self,
        section: Section,
        mesh: Mesh,
        sides: str = "roller",
        heading: int = 1,
        dilation_length: float | None = None,
    ) -> None:
        self.section, self.mesh, self.sides, self.heading = section, mesh, sides, heading
        self.dilation_length = dilation_length
        fixed = np.zeros(mesh.nodes.shape, bool)
        fixed[mesh.boundary[mesh.boundary_kind == SIDE], : 1 if sides == "roller" else 2] = True
        fixed[mesh.boundary[mesh.boundary_kind == BASE]] = True
        self.elements = Elements(mesh.nodes, mesh.elements, fixed)
        self.material = np.repeat(mesh.material, 3)
        self._members = {name: np.flatnonzero(self.material == i) for i, name in enumerate(section.materials)}
        self._surface = SurfaceLoads(section, mesh, self.elements)
        x, self._y = self.elements.points.T
        self._water = section.water_level(x) - section.water_rise
        levels, self._layers = section._strata.columns(x)
        self._levels = np.maximum(levels, self._y[:, None])
        layer = np.minimum((levels[:, 1:] > self._y[:, None]).sum(axis=1), self._layers.shape[1] - 1)
        datum = levels[np.arange(len(x)), layer]
        for name, material in section.materials.items():
            if material.cohesion_datum is not None:
                datum[self._members[name]] = material.cohesion_datum
        self._depth = np.maximum(datum - self._y, 0)
        self.can_fail = np.array([material.can_fail for material in section.materials.values()])[
            self.material
        ]

    @cached_property
    def tree(self) -> Tree:
        return dissect(self.elements.unknowns, self.elements.centres)

    @cached_property
    def compaction(self) -> Compaction:
        return Compaction(self.mesh, self.elements, self.dilation_length)

    @cached_property
    def coupled_tree(self) -> Tree:
        """For the displacements and, numbered after them, the compaction."""
        unknowns = np.hstack([self.elements.unknowns, self.elements.n_unknowns + self.compaction.unknowns])
        return dissect(unknowns, self.elements.centres)

    def points_by_material(self) -> dict[str, Array]:
        return {name: self.elements.points[members] for name, members in self._members.items()}

    def load(self, values: Values | None = None) -> Loaded:
        """Properties and forces under ``values``; the section's own if not given."""
        values = own_values(self.section) if values is None else values
        water = self._water + values.get((None, None, "water_rise"), 0.0)
        # A point stands for a patch of soil that the water crosses gradually, which keeps the weight smooth.
        wet = np.clip(0.5 + (water - self._y) / np.sqrt(self.elements.weights), 0, 1)
        dry, saturated = (self.at_points(values, name) for name in ("unit_weight", "saturated_unit_weight"))
        weight = dry + wet * (saturated - dry)
        pressure = self.section.water_unit_weight * np.maximum(water - self._y, 0)
        if (ru := self.at_points(values, "ru")).any():
            pressure = np.maximum(pressure, ru * self._overburden(values, water))
        forces = self.elements.body_forces(weight[:, None] * [self.heading * values[None, None, "kh"], -1.0])
        forces += self.elements.forces(pressure[:, None] * [1.0, 1, 0, 1]) + self._surface.forces(values)
        return Loaded(self._properties(values), forces, pressure)

    def at_points(self, values: Values, name: str) -> Array:
        """One property of the materials at every integration point."""
        found = np.empty(len(self.material))
        for material, members in self._members.items():
            value = values["materials", material, name]
            found[members] = mohr_coulomb.UNLIMITED if value is None else value
        return found

    def dilates_too_much(self, values: Values) -> bool:
        excess = self.at_points(values, "dilation_angle") - self.at_points(values, "friction_angle")
        return bool((excess[self.can_fail] > 0).any())

    def moves_at_side(self, mechanism: Array) -> bool:
        """Whether either side slides with the mechanism, or if they are fixed, the elements next to it."""
        mesh, on_side = self.mesh, self.mesh.boundary_kind == SIDE
        beside = (
            mesh.boundary[on_side]
            if self.sides == "roller"
            else mesh.elements[mesh.boundary_element[on_side]]
        )
        moved = np.hypot(*self.elements.at_nodes(mechanism).T)
        return bool(moved[beside].max(initial=0) > 0.2 * moved.max())

    def _properties(self, values: Values) -> Array:
        def read(name: str) -> Array:
            return self.at_points(values, name)

        friction, modulus, ratio = read("friction_angle"), read("youngs_modulus"), read("poisson_ratio")
        found = np.empty((len(friction), mohr_coulomb.N_PROPERTIES))
        found[:, mohr_coulomb.COHESION] = read("cohesion") + read("cohesion_gradient") * self._depth
        found[:, mohr_coulomb.TAN_PHI] = np.tan(np.radians(friction))
        found[:, mohr_coulomb.TAN_PSI] = np.tan(np.radians(np.minimum(read("dilation_angle"), friction)))
        found[:, mohr_coulomb.TENSION] = read("tensile_strength")
        found[:, mohr_coulomb.SHEAR] = modulus / (2 * (1 + ratio))
        found[:, mohr_coulomb.LAME] = modulus * ratio / ((1 + ratio) * (1 - 2 * ratio))
        found[~self.can_fail, : mohr_coulomb.LAME] = mohr_coulomb.UNLIMITED, 0, 0, mohr_coulomb.UNLIMITED
        return found

    def _overburden(self, values: Values, water: Array) -> Array:
        def by_layer(name: str) -> Any:
            weights = [np.mean(values["materials", material, name]) for material in self._members]
            return np.where(self._layers == VOID, 0.0, np.array(weights)[self._layers])

        top, bottom = self._levels[:, :-1], self._levels[:, 1:]
        surface = np.clip(water[:, None], bottom, top)
        dry, wet = (
            by_layer("unit_weight") * (top - surface),
            by_layer("saturated_unit_weight") * (surface - bottom),
        )
        return (dry + wet).sum(axis=1)
