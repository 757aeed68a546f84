"""The discrete equations of a body without joints, and their linearisation."""

from typing import Any

import numpy as np

from ....numerics.arrays import Array, Floats
from ....numerics.compiling import kernel
from ....numerics.elements import POINTS
from ....numerics.frontal import Factors
from ...constitutive.stress_update import Response, respond
from ...discretisation.body import Body


class Equations:
    """Equilibrium in the displacements; if ``coupled``, also the equation of the `NonlocalDilatancy`.

    A vector holds the unknowns of the displacements, and then those of the contraction.
    """

    def __init__(self, body: Body, davis: bool, coupled: bool) -> None:
        self._body, self._elements, self._davis, self.coupled = body, body.elements, davis, coupled
        self.n_displacements = body.elements.n_unknowns
        self.n_unknowns = self.n_displacements + (body.dilatancy.n_unknowns if coupled else 0)
        self._factors = Factors(body.coupled_tree if coupled else body.tree)

    def resized(self, vector: Floats) -> Floats:
        """A copy of a vector of this body, with the contraction added as zeros or left out as needed."""
        return np.append(vector, np.zeros(max(self.n_unknowns - len(vector), 0)))[: self.n_unknowns]

    def strains(self, vector: Floats) -> Floats:
        """Those that cause stress: soil that contracts in place is stretched by as much."""
        strains = self._elements.strains(vector)
        if self.coupled:
            strains[:, :2] += self._body.dilatancy.at_points(vector[self.n_displacements :])[:, None]
        return strains

    def respond(self, strains: Array, properties: Array, factor: Any, *, tangent: bool = False) -> Response:
        return respond(strains, properties, factor, self._davis, tangent=tangent, dilation=self.coupled)

    def resistance(self, stresses: Floats, dilation: Floats) -> Floats:
        """The part of the residual that is linear in the points' stresses and excess dilation."""
        forces = self._elements.forces(stresses)
        return np.append(forces, -self._body.dilatancy.right_side(dilation)) if self.coupled else forces

    def residual(self, vector: Floats, response: Response, forces: Floats) -> Floats:
        residual = self.resistance(response.stresses, response.excess_dilation)
        residual[: self.n_displacements] -= forces
        if self.coupled:
            residual[self.n_displacements :] += self._body.dilatancy.left_side(vector[self.n_displacements :])
        return residual

    def factor(self, tangents: Floats, dilation_tangents: Floats) -> Factors:
        """The residual's derivative, factored. It replaces the last one."""
        elements = self._elements
        blocks = elements.stiffness(tangents, 15 if self.coupled else 12)
        if self.coupled:
            blocks[:, 12:, 12:] = self._body.dilatancy.blocks
            _add_coupling(elements.gradients, elements.weights, tangents, dilation_tangents, blocks)
        return self._factors.factor(blocks)


@kernel(allocates=False)
def _add_coupling(gradients: Array, weights: Array, tangents: Array, dilation: Array, blocks: Array) -> None:
    """Add to each element's matrix how contraction causes stress, and how strain causes excess dilation."""
    for point in range(len(weights)):
        element = point // 3
        # Contraction acts as an equal strain along x and y.
        xx, yy = tangents[point, 0, 0] + tangents[point, 0, 1], tangents[point, 1, 0] + tangents[point, 1, 1]
        xy = tangents[point, 2, 0] + tangents[point, 2, 1]
        by_xx, by_yy, by_xy = dilation[point, 0], dilation[point, 1], dilation[point, 2]
        for corner in range(3):
            row, weight = 12 + corner, weights[point] * POINTS[point % 3, corner]
            for node in range(6):
                by_x, by_y = weight * gradients[point, node, 0], weight * gradients[point, node, 1]
                blocks[element, 2 * node, row] += by_x * xx + by_y * xy
                blocks[element, 2 * node + 1, row] += by_y * yy + by_x * xy
                blocks[element, row, 2 * node] -= by_x * by_xx + by_y * by_xy
                blocks[element, row, 2 * node + 1] -= by_y * by_yy + by_x * by_xy
            for other in range(3):
                blocks[element, row, 12 + other] -= weight * POINTS[point % 3, other] * (by_xx + by_yy)
