"""Damped dynamic relaxation, with the elastic stiffness as the mass."""

from typing import NamedTuple

import numpy as np

from ....numerics.elements import Array
from ...constitutive.elasticity import elastic_stresses, elastic_tangents
from ...constitutive.goodman import JointElements
from ...constitutive.mohr_coulomb import ELASTIC
from ...discretisation.body import Body, Loaded
from ...discretisation.surface_loads import relief
from ...discretisation.values import Values
from .inertia import Inertia
from .rock import Rock

# Blocks smaller than this share of the height squared cannot set the factor of the whole slope.
SMALLEST_FAILURE = 1e-3
# Beside a fixed side, an area counts for this share of itself.
_AT_FIXED_SIDE = 0.1
# The share of the way by which the pressure under a joint's friction follows the real one in a step.
_JOINTS_FOLLOW = 0.1


class Pace(NamedTuple):
    """How fast a body moves, whatever the size of the part that moves."""

    speed: float  # vᵀKv / |f|ᵀ|v| less flutter: about the stress that a step would add, over the stress there
    drag: float  # the share of the loads' work that damping takes
    with_small_blocks: float  # the speed if small blocks count as well


class Motion:
    """A loaded body with joints, in motion.

    With the stiffness K as its mass, every elastic mode settles in one step whatever the moduli, and only the
    modes that yielding has freed keep their momentum. A step solves K v = p, with p ← (1 − d) p + 2 r − r₀ for
    the residual forces r and those of the step before. This is the augmented Lagrangian iteration of limit
    analysis, with a damping d.
    """

    def __init__(self, body: Body, values: Values, loaded: Loaded, davis: bool) -> None:
        self.body, self._davis, elements, mesh = body, davis, body.elements, body.mesh
        self.properties, forces, pore_pressure = loaded
        self.joints = JointElements(body, values, self.properties)
        self.forces = forces + self.joints.water_forces(pore_pressure)
        rock = elements.stiffness(elastic_tangents(self.properties))
        parts = [(mesh.elements, rock), (self.joints.nodes, self.joints.stiffness())]
        self._inertia = Inertia(elements.numbers >= 0, parts)
        self.elastic, self.n_steps = self._inertia.solve(self.forces), 0
        self._node = np.nonzero(elements.numbers >= 0)[0]
        self._areas = np.bincount(mesh.elements[:, 3:].ravel(), np.repeat(mesh.areas / 3, 3), len(mesh.nodes))
        self.smallest_failure = SMALLEST_FAILURE * min(relief(body.section) ** 2, mesh.areas.sum())
        if body.sides == "fixed":
            # Rock that cannot hold tension peels off a fixed side, which is only a cut through the real rock.
            left, _, right, _ = body.section.bounds
            room = np.minimum(mesh.nodes[:, 0] - left, right - mesh.nodes[:, 0])
            self._areas[room < 2 * np.sqrt(self.smallest_failure)] *= _AT_FIXED_SIDE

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
        yielded = (self.rock.regimes != ELASTIC).reshape(-1, 3).any(axis=1)
        self.joints.keeps_slip &= np.repeat(~yielded[self.body.mesh.joint_neighbours].any(axis=1), 3)

    def step(self, factor: float, damping: float) -> None:
        residual = self.forces - self.rock.move(self._velocity, factor)
        residual -= self.joints.move(self._velocity, factor, _JOINTS_FOLLOW)
        self.displacements += self._velocity
        self._momentum = (1 - damping) * self._momentum + 2 * residual - self._residual
        self._velocity, self._residual = self._inertia.solve(self._momentum), residual
        self.n_steps += 1

    def without_small_blocks(self, field: Array) -> Array:
        """A displacement or velocity, cut down to the length that it has over the smallest failure's area."""
        lengths = np.sqrt(np.bincount(self._node, field * field, len(self._areas)))
        order = np.argsort(-lengths)
        cap = lengths[order[np.searchsorted(np.cumsum(self._areas[order]), self.smallest_failure)]]
        return field * (cap / np.maximum(lengths, cap + 1e-300))[self._node]

    def has_run_from(self, displacements: Array) -> bool:
        """Whether the body has moved on by more than its elastic displacement, which bounds the width of a crack."""
        moved = self.without_small_blocks(self.displacements - displacements)
        return bool(np.abs(moved).max() > np.abs(self.elastic).max())

    def pace(self, velocity: Array, trend: Array, damping: float) -> Pace:
        """``trend`` is the mean velocity over a longer time."""
        bulk = self.without_small_blocks(velocity)
        speed, gross = self._speed(bulk, self.without_small_blocks(trend)), self._gross(bulk)
        # In toppling much of the body rises or moves sideways, and the net work is a poor measure.
        drag = damping * speed * gross / max(self.forces @ bulk, gross / 5)
        is_cut = np.abs(velocity).max() > 3 * np.abs(bulk).max()
        return Pace(speed, drag, self._speed(velocity, trend) if is_cut else speed)

    def _speed(self, velocity: Array, trend: Array) -> float:
        """Non-associated rock can flutter in place long before it fails, so only its strain along the trend counts.

        Joints count in full, since they do not recover a slip: blocks that move in jerks are failing.
        """
        elements = self.body.elements
        strain = np.vdot(
            elements.forces(elastic_stresses(elements.strains(velocity), self.properties)), trend
        )
        in_rock = max(float(strain), 0.0) / self._gross(trend)
        return in_rock + self.joints.energy(velocity) / self._gross(velocity)

    def _gross(self, velocity: Array) -> float:
        rounding = 1e-13 * (self.forces @ self.elastic) + 1e-300
        return float(np.abs(self.forces) @ np.abs(velocity) + rounding)
