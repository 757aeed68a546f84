"""Goodman's joint elements, integrated at their three pairs of nodes. Tension and opening are positive."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import kernel
from ...numerics.elements import POINTS, Array
from ..discretisation.body import Body
from ..discretisation.values import Values
from .mohr_coulomb import SHEAR

STUCK, SLIPPING, OPEN = range(3)
COHESION, TAN_PHI, TENSION, NORMAL_STIFFNESS, SHEAR_STIFFNESS = range(5)
_NAMES = ("cohesion", "friction_angle", "tensile_strength", "normal_stiffness", "shear_stiffness")
SIMPSON = np.array([1, 1, 4]) / 6
# In shear moduli over the size of the elements in the walls. A stiffer joint is as good as rigid beside
# them, and would only slow the relaxation.
_STIFFEST = 12.0


class JointElements:
    """The joints of a body and their state. Pair ``3 j + k`` is the start, end or middle of element ``j``.

    Parameters
    ----------
    body : Body
    values : Values
    rock : ndarray of shape (n_points, N_PROPERTIES)

    Attributes
    ----------
    nodes : ndarray of shape (n_pairs, 2)
        On the left wall and on the right.
    stretch, pull : ndarray of shape (n_pairs,)
        The distance between the walls, which is negative when they are pressed together, and the shear stress
        before the strength limits it.
    keeps_slip : boolean ndarray of shape (n_pairs,)
        Whether slip is permanent. If not, the shear stress follows from the total slip.
    pressure : ndarray of shape (n_pairs,)
        A running mean of the compression, on which friction acts.
    bond : ndarray of shape (n_pairs,)
        The share of the cohesion and tensile strength that opening has left.
    """

    def __init__(self, body: Body, values: Values, rock: Array) -> None:
        self._body, mesh = body, body.mesh
        self.nodes = mesh.joints.transpose(0, 2, 1).reshape(-1, 2)
        self._unknowns = body.elements.numbers[self.nodes].reshape(-1, 4)
        step = mesh.nodes[mesh.joints[:, 0, 1]] - mesh.nodes[mesh.joints[:, 0, 0]]
        length = mesh.joint_lengths[:, None]
        self._tangents = np.repeat(step / length, 3, axis=0)
        self._normals = self._tangents[:, ::-1] * [-1, 1]
        self._weights = (length * SIMPSON).ravel()
        self.properties = np.repeat(_properties(body, values, rock), 3, axis=0)
        self.unload()

    def unload(self) -> None:
        self.stretch, self.pull, self.pressure = np.zeros((3, len(self.nodes)))
        self.keeps_slip = np.ones(len(self.nodes), bool)
        self.bond, self._state = np.ones(len(self.nodes)), np.zeros(len(self.nodes), np.int8)

    def stiffness(self) -> Array:
        """The elastic matrix (4, 4) of each pair."""
        axes = np.stack([self._normals, self._tangents], axis=1)
        jumps = np.concatenate([axes, -axes], axis=2)
        springs = self._weights[:, None] * self.properties[:, NORMAL_STIFFNESS:]
        return np.einsum("pk,pki,pkj->pij", springs, jumps, jumps)

    def energy(self, displacements: Array) -> float:
        """uᵀKu of the joints alone."""
        left_x, left_y, right_x, right_y = np.append(displacements, 0.0)[self._unknowns.T]
        dx, dy, (tx, ty) = left_x - right_x, left_y - right_y, self._tangents.T
        normal, shear = self.properties[:, NORMAL_STIFFNESS:].T
        return float(self._weights @ (normal * (dy * tx - dx * ty) ** 2 + shear * (dx * tx + dy * ty) ** 2))

    def water_forces(self, pore_pressure: Array) -> Array:
        """The push of the water in the joints, which is at the pressure of the water in their walls."""
        mesh = self._body.mesh
        corners = pore_pressure.reshape(-1, 3) @ np.linalg.inv(POINTS)
        at_nodes = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
        place = (mesh.elements[mesh.joint_neighbours][:, :, None] == mesh.joints[..., None]).argmax(axis=3)
        pressure = at_nodes[mesh.joint_neighbours[..., None], place].mean(axis=1).ravel()
        push = (pressure * self._weights)[:, None] * self._normals
        return self._body.elements.gather(self._unknowns, np.concatenate([push, -push], axis=1))

    def move(self, step: Array, factor: float, follow: float = 1.0) -> Array:
        """Displace the unknowns further, and return the joints' resistance on them.

        ``pressure`` covers the share ``follow`` of its way to the new compression.
        """
        geometry = (self._unknowns, self._tangents, self._weights)
        state = (self.stretch, self.pull, self.pressure, self.bond, self.keeps_slip, self._state)
        return _move(*geometry, *state, self.properties, step, factor, follow)

    def states(self) -> NDArray[np.int8]:
        """``STUCK``, ``SLIPPING`` or ``OPEN`` for each element: the middle one of its three pairs' states."""
        return np.sort(self._state.reshape(-1, 3), axis=1)[:, 1]


def _properties(body: Body, values: Values, rock: Array) -> Array:
    section, mesh = body.section, body.mesh
    names = list(section.joint_materials)
    table = np.array([[values["joint_materials", joint, name] for name in _NAMES] for joint in names], float)
    table[:, TAN_PHI] = np.tan(np.radians(table[:, TAN_PHI]))
    found = table[[names.index(section.joints[index].material) for index in mesh.joint_index]].reshape(-1, 5)
    walls = mesh.joint_neighbours
    limit = _STIFFEST * (rock[3 * walls, SHEAR] / mesh.sizes[walls]).min(axis=1, keepdims=True)
    found[:, NORMAL_STIFFNESS:] = np.minimum(found[:, NORMAL_STIFFNESS:], limit)
    return found


@kernel
def _move(
    unknowns: Any, tangents: Array, weights: Array,
    stretch: Array, pull: Array, pressure: Array, bond: Array, keeps_slip: Any, state: Any,
    properties: Array, step: Array, factor: float, follow: float,
) -> Array:  # fmt: skip
    # Supports are numbered −1, so they use one spare slot at the end.
    step, forces, share = np.append(step, 0.0), np.zeros(len(step) + 1), 1 / factor
    for i in range(len(weights)):
        cohesion, tan_phi = properties[i, COHESION], properties[i, TAN_PHI]
        left_x, left_y, right_x, right_y = unknowns[i, 0], unknowns[i, 1], unknowns[i, 2], unknowns[i, 3]
        tx, ty = tangents[i, 0], tangents[i, 1]
        dx, dy = step[left_x] - step[right_x], step[left_y] - step[right_y]
        stretch[i] += dy * tx - dx * ty
        normal = trial = properties[i, NORMAL_STIFFNESS] * stretch[i]
        if trial > 0:
            tension = share * properties[i, TENSION]
            if tension * tan_phi > cohesion:
                tension = cohesion / tan_phi
            if trial > tension:
                # The bond fades over an opening of c / kn, so that the law has no jump.
                bond[i] = min(bond[i], max(1 - (trial - tension) / (cohesion + 1e-300), 0.0))
            normal = min(trial, bond[i] * tension)
        pressure[i] += follow * (-normal - pressure[i])
        strength = share * max(bond[i] * cohesion + pressure[i] * tan_phi, 0.0)
        pull[i] += properties[i, SHEAR_STIFFNESS] * (dx * tx + dy * ty)
        shear = min(max(pull[i], -strength), strength)
        state[i] = OPEN if trial > normal else SLIPPING if abs(pull[i]) > 0.995 * strength else STUCK
        if keeps_slip[i]:
            pull[i] = shear
        fx, fy = weights[i] * (shear * tx - normal * ty), weights[i] * (shear * ty + normal * tx)
        forces[left_x] += fx
        forces[left_y] += fy
        forces[right_x] -= fx
        forces[right_y] -= fy
    return forces[:-1]
