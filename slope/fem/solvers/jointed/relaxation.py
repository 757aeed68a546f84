"""Damped dynamic relaxation, with the elastic stiffness as the mass."""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ....section import Section
from ...constitutive.elasticity import elastic_stresses, elastic_tangents
from ...constitutive.mohr_coulomb import ELASTIC
from ...discretisation.body import Body, LoadCase
from ...discretisation.joint_elements import JointElements
from ...discretisation.surface_loads import slope_height
from .mass import MassMatrix
from .rock import Rock
from .settings import RELAXATION


class Speed(NamedTuple):
    """How fast a body moves, whatever the size of the part that moves."""

    speed: float  # vᵀKv / |f|ᵀ|v|: about the stress that a step would add, over the stress there
    drag: float  # the share of the loads' work that damping takes
    with_small_blocks: float  # the speed if small blocks count as well


class Relaxation:
    """A loaded body with joints, in motion.

    Dynamic relaxation (Day, 1965) finds equilibrium as the end of a damped motion with a fictitious mass. The
    choice of the stiffness K as that mass is our own: every elastic mode then settles in one step whatever the
    moduli, and only the modes that yielding has freed keep their momentum. A step solves K v = p, with
    p ← (1 − d) p + 2 r − r₀ for the residual forces r and those of the step before. This is the augmented
    Lagrangian iteration of limit analysis, with a damping d.

    References
    ----------
    Day, A. S. (1965). An introduction to dynamic relaxation. The Engineer 219, 218-221.
    """

    def __init__(self, body: Body, sample: Section, case: LoadCase, davis: bool) -> None:
        self.body, self.case, self.properties, self._davis = body, case, case.properties, davis
        elements, mesh, height = body.elements, body.mesh, slope_height(body.section)
        self.joints = JointElements(body, sample, self.properties)
        self.forces = case.forces + self.joints.water_forces(case.pore_pressure)
        rock = elements.stiffness(elastic_tangents(self.properties))
        parts = [(mesh.elements, rock), (self.joints.nodes, self.joints.stiffness())]
        self._mass = MassMatrix(elements.numbers >= 0, parts)
        self.elastic, self.n_steps = self._mass.solve(self.forces), 0
        # The node of each unknown, and the area of each node.
        self._node = np.nonzero(elements.numbers >= 0)[0]
        self._areas = np.bincount(mesh.elements[:, 3:].ravel(), np.repeat(mesh.areas / 3, 3), len(mesh.nodes))
        self.smallest_failure = RELAXATION.smallest_failure * min(height**2, mesh.areas.sum())
        if body.sides == "fixed":
            # Rock that cannot hold tension peels off a fixed side, which is only a cut through the real rock.
            left, _, right, _ = body.section.bounds
            distance = np.minimum(mesh.nodes[:, 0] - left, right - mesh.nodes[:, 0])
            self._areas[distance < 2 * np.sqrt(self.smallest_failure)] *= RELAXATION.at_fixed_side

    def start(self, factor: float) -> None:
        """Go back to the elastic state, at rest, with the strength divided by ``factor``."""
        self.displacements = self.elastic.copy()
        self._velocity, self._momentum, self._residual = np.zeros((3, len(self.forces)))
        self.rock = Rock(self.body, self.properties, self._davis, self.elastic)
        self.rock.move(self._velocity, factor)
        self.joints.unload()
        self.forget_slip_beside_yield()
        self.joints.move(self.elastic, factor)

    def forget_slip_beside_yield(self) -> None:
        """Let joints follow their total slip where their walls have yielded, as the walls follow their strain."""
        yielded = (self.rock.response.regimes != ELASTIC).reshape(-1, 3).any(axis=1)
        self.joints.state["keeps_slip"] &= np.repeat(~yielded[self.body.mesh.joint_neighbours].any(axis=1), 3)

    def step(self, factor: float, damping: float) -> None:
        residual = self.forces - self.rock.move(self._velocity, factor)
        residual -= self.joints.move(self._velocity, factor, RELAXATION.joints_follow)
        self.displacements += self._velocity
        self._momentum = (1 - damping) * self._momentum + 2 * residual - self._residual
        self._velocity, self._residual = self._mass.solve(self._momentum), residual
        self.n_steps += 1

    def without_small_blocks(self, field: Floats) -> Floats:
        """A displacement or velocity, capped at the length that it exceeds only over the smallest failure's area."""
        lengths = np.sqrt(np.bincount(self._node, field * field, len(self._areas)))
        order = np.argsort(-lengths)
        cap = lengths[order[np.searchsorted(np.cumsum(self._areas[order]), self.smallest_failure)]]
        return field * (cap / np.maximum(lengths, cap + 1e-300))[self._node]

    def has_run_from(self, displacements: Floats) -> bool:
        """Whether the body has moved on by more than its elastic displacement, which bounds the width of a crack."""
        moved = self.without_small_blocks(self.displacements - displacements)
        return bool(np.abs(moved).max() > np.abs(self.elastic).max())

    def speed(self, velocity: Floats, mean_velocity: Floats, damping: float) -> Speed:
        bulk = self.without_small_blocks(velocity)
        speed, gross = self._speed(bulk, self.without_small_blocks(mean_velocity)), self._gross_work(bulk)
        # In toppling much of the body rises or moves sideways, and the net work is a poor measure.
        drag = damping * speed * gross / max(float(self.forces @ bulk), gross / 5)
        has_small_blocks = np.abs(velocity).max() > 3 * np.abs(bulk).max()
        return Speed(speed, drag, self._speed(velocity, mean_velocity) if has_small_blocks else speed)

    def _speed(self, velocity: Floats, mean_velocity: Floats) -> float:
        """Non-associated rock can oscillate in place long before it fails, so only its strain along the mean counts.

        Joints count in full, since they do not recover a slip: blocks that move in jerks are failing.
        """
        elements = self.body.elements
        forces = elements.forces(elastic_stresses(elements.strains(velocity), self.properties))
        in_rock = max(float(np.vdot(forces, mean_velocity)), 0.0) / self._gross_work(mean_velocity)
        return in_rock + self.joints.energy(velocity) / self._gross_work(velocity)

    def _gross_work(self, velocity: Floats) -> float:
        """|f|ᵀ|v|, kept above rounding."""
        return float(np.abs(self.forces) @ np.abs(velocity) + (1e-13 * (self.forces @ self.elastic) + 1e-300))
