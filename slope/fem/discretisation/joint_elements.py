"""Goodman's joint elements, integrated at their three pairs of nodes. Tension and opening are positive.

The fading of the bond, and friction on a running mean of the pressure, are our own.

References
----------
Goodman, R. E., Taylor, R. L. and Brekke, T. L. (1968). A model for the mechanics of jointed rock. Journal of the
Soil Mechanics and Foundations Division 94(SM3), 637-659.
"""

from operator import attrgetter

import numpy as np

from ...numerics.arrays import Array, Floats, Indices
from ...numerics.compiling import kernel
from ...numerics.elements import TO_CORNERS
from ...section import Section
from .body import Body

STUCK, SLIPPING, OPEN = range(3)
SIMPSON = np.array([1, 1, 4]) / 6
# In shear moduli over the size of the elements in the walls. A stiffer joint is as good as rigid beside
# them, and would only slow the relaxation.
_STIFFEST = 12.0
_LAW = np.dtype([(name, float) for name in ("cohesion", "tan_phi", "tensile_strength", "kn", "ks")])
_STATE = np.dtype(
    [
        ("opening", float),  # negative when the walls are pressed together
        ("trial_shear", float),  # the shear stress before the strength limits it
        ("pressure", float),  # a running mean of the compression, on which friction acts
        ("bond", float),  # the share of the cohesion and tensile strength that opening has left
        ("keeps_slip", bool),  # whether slip is permanent; if not, shear follows from the total slip
        ("contact", np.int8),  # STUCK, SLIPPING or OPEN
    ],
    align=True,
)


class JointElements:
    """The joints of a body, whose ``rock`` has these properties.

    Pair ``3 j + k`` is the start, end or middle of element ``j``. Each pair has two ``nodes``, on the left wall and
    on the right, and a record in ``state``.
    """

    def __init__(self, body: Body, sample: Section, rock: Array) -> None:
        self._body, mesh = body, body.mesh
        self.nodes = mesh.joints.transpose(0, 2, 1).reshape(-1, 2)
        self._unknowns = body.elements.numbers[self.nodes].reshape(-1, 4)
        start, end = mesh.nodes[mesh.joints[:, 0, :2].T]
        along, length = end - start, mesh.joint_lengths[:, None]
        self._tangents = np.repeat(along / length, 3, axis=0)
        self._normals, self._weights = self._tangents[:, ::-1] * [-1, 1], (length * SIMPSON).ravel()
        self._laws = np.repeat(_laws(body, sample, rock), 3)
        self.unload()

    def unload(self) -> None:
        self.state = np.zeros(len(self.nodes), _STATE)
        self.state["bond"], self.state["keeps_slip"] = 1.0, True

    def stiffness(self) -> Floats:
        """The elastic matrix (4, 4) of each pair."""
        axes = np.stack([self._normals, self._tangents], axis=1)
        jumps = np.concatenate([axes, -axes], axis=2)
        springs = self._weights[:, None] * np.column_stack([self._laws["kn"], self._laws["ks"]])
        return np.einsum("pk,pki,pkj->pij", springs, jumps, jumps)

    def energy(self, displacements: Floats) -> float:
        """uᵀKu of the joints alone."""
        left_x, left_y, right_x, right_y = np.append(displacements, 0.0)[self._unknowns.T]
        dx, dy, (tx, ty) = left_x - right_x, left_y - right_y, self._tangents.T
        opening, slip = dy * tx - dx * ty, dx * tx + dy * ty
        return float(self._weights @ (self._laws["kn"] * opening**2 + self._laws["ks"] * slip**2))

    def water_forces(self, pore_pressure: Floats) -> Floats:
        """The push of the water in the joints, which is at the pressure of the water in their walls."""
        mesh, corners = self._body.mesh, pore_pressure.reshape(-1, 3) @ TO_CORNERS
        at_nodes = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
        place = (mesh.elements[mesh.joint_neighbours][:, :, None] == mesh.joints[..., None]).argmax(axis=3)
        pressure = at_nodes[mesh.joint_neighbours[..., None], place].mean(axis=1).ravel()
        push = (pressure * self._weights)[:, None] * self._normals
        return self._body.elements.gather(self._unknowns, np.concatenate([push, -push], axis=1))

    def move(self, step: Floats, factor: float, follow: float = 1.0) -> Floats:
        """Displace the unknowns further, and return the joints' resistance on them.

        The mean pressure covers the share ``follow`` of its way to the new compression.
        """
        # Supports are numbered −1, so they use one spare slot at the end.
        step, forces = np.append(step, 0.0), np.zeros(len(step) + 1)
        geometry = self._unknowns, self._tangents, self._weights
        _move(*geometry, self._laws, self.state, step, 1 / factor, follow, forces)
        return forces[:-1]

    def contacts(self) -> Array:
        """``STUCK``, ``SLIPPING`` or ``OPEN`` for each element: the median of its three pairs."""
        return np.sort(self.state["contact"].reshape(-1, 3), axis=1)[:, 1]


def _laws(body: Body, sample: Section, rock: Array) -> Array:
    mesh, walls = body.mesh, body.mesh.joint_neighbours
    read = attrgetter("cohesion", "friction_angle", "tensile_strength", "normal_stiffness", "shear_stiffness")
    by_joint = np.array([read(sample.joint_materials[joint.material]) for joint in sample.joints], _LAW)
    laws = by_joint[mesh.joint_index]
    limit = _STIFFEST * (rock["shear_modulus"][3 * walls] / mesh.sizes[walls]).min(axis=1)
    laws["tan_phi"] = np.tan(np.radians(laws["tan_phi"]))
    laws["kn"], laws["ks"] = np.minimum(laws["kn"], limit), np.minimum(laws["ks"], limit)
    return laws


@kernel(allocates=False)
def _move(
    unknowns: Indices, tangents: Floats, weights: Floats, laws: Array, states: Array,
    step: Floats, share: float, follow: float, forces: Floats,
) -> None:  # fmt: skip
    """``share`` is the part of the strength that is left, 1 / F."""
    for i in range(len(weights)):
        law, pair, tx, ty = laws[i], states[i], tangents[i, 0], tangents[i, 1]
        left_x, left_y, right_x, right_y = unknowns[i, 0], unknowns[i, 1], unknowns[i, 2], unknowns[i, 3]
        dx, dy = step[left_x] - step[right_x], step[left_y] - step[right_y]
        pair.opening += dy * tx - dx * ty
        normal = trial = law.kn * pair.opening
        if trial > 0:
            tension = share * law.tensile_strength
            if tension * law.tan_phi > law.cohesion:
                tension = law.cohesion / law.tan_phi
            if trial > tension:
                # The bond fades over an opening of c / kn, so that the law has no jump.
                pair.bond = min(pair.bond, max(1 - (trial - tension) / (law.cohesion + 1e-300), 0.0))
            normal = min(trial, pair.bond * tension)
        pair.pressure += follow * (-normal - pair.pressure)
        strength = share * max(pair.bond * law.cohesion + pair.pressure * law.tan_phi, 0.0)
        pair.trial_shear += law.ks * (dx * tx + dy * ty)
        shear = min(max(pair.trial_shear, -strength), strength)
        slips = abs(pair.trial_shear) > 0.995 * strength
        pair.contact = OPEN if trial > normal else SLIPPING if slips else STUCK
        if pair.keeps_slip:
            pair.trial_shear = shear
        fx, fy = weights[i] * (shear * tx - normal * ty), weights[i] * (shear * ty + normal * tx)
        forces[left_x] += fx
        forces[left_y] += fy
        forces[right_x] -= fx
        forces[right_y] -= fy
