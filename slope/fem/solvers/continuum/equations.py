"""The discrete equations of a body without joints, and their linearisation."""

from typing import Any, NamedTuple

import numpy as np

from ....numerics.compiling import kernel
from ....numerics.elements import POINTS, Array
from ....numerics.frontal import Factors
from ...constitutive.dilatancy import surplus_dilation
from ...constitutive.mohr_coulomb import respond
from ...discretisation.body import Body


class Response(NamedTuple):
    """Of every point to its strain. The last two are the derivatives of the first two, if asked for."""

    stresses: Array
    surplus: Array
    tangents: Array
    slopes: Array


class Equations:
    """Equilibrium in the displacements; if ``coupled``, also the equation of the `Compaction`.

    A vector holds the displacements' unknowns, and then those of the compaction.
    """

    def __init__(self, body: Body, davis: bool, coupled: bool) -> None:
        self._body, self._elements, self._davis, self.coupled = body, body.elements, davis, coupled
        self.n_moving = body.elements.n_unknowns
        self.n_unknowns = self.n_moving + (body.compaction.n_unknowns if coupled else 0)
        self._factors = Factors(body.coupled_tree if coupled else body.tree)

    def padded(self, vector: Array) -> Array:
        """A vector of the same body, with compaction added as zeros or left out, as these equations need."""
        return np.append(vector, np.zeros(max(self.n_unknowns - len(vector), 0)))[: self.n_unknowns]

    def strains(self, vector: Array) -> Array:
        """Those that the return is given: compaction stretches what is left of the soil."""
        strains = self._elements.strains(vector)
        if self.coupled:
            strains[:, :2] += self._body.compaction.at_points(vector[self.n_moving :])[:, None]
        return strains

    def respond(self, strains: Array, properties: Any, factor: Any, *, tangent: bool = False) -> Response:
        stresses, regimes, tangents = respond(strains, properties, factor, self._davis, tangent=tangent)
        if not self.coupled:
            return Response(stresses, np.empty(0), tangents, np.empty((0, 3)))
        surplus, slopes = surplus_dilation(strains, properties, factor, regimes, tangent=tangent)
        return Response(stresses, surplus, tangents, slopes)

    def resistance(self, stresses: Array, surplus: Array) -> Array:
        """The part of the residual that is linear in the points' response."""
        forces = self._elements.forces(stresses)
        return np.append(forces, -self._body.compaction.sources(surplus)) if self.coupled else forces

    def residual(self, vector: Array, response: Response, forces: Array) -> Array:
        residual = self.resistance(response.stresses, response.surplus)
        residual[: self.n_moving] -= forces
        if self.coupled:
            residual[self.n_moving :] += self._body.compaction.sinks(vector[self.n_moving :])
        return residual

    def factor(self, tangents: Array, slopes: Array) -> Factors:
        """The residual's derivative, factored. It replaces the last one."""
        blocks, elements = self._elements.stiffness(tangents), self._elements
        if self.coupled:
            own = self._body.compaction.blocks
            blocks = _bordered(blocks, own, elements.gradients, elements.weights, tangents, slopes)
        return self._factors.factor(blocks)


@kernel
def _bordered(
    stiffness: Array, own: Array, gradients: Array, weights: Array, tangents: Array, slopes: Array
) -> Array:
    """Element matrices (15, 15), with the rows and columns of the compaction after those of the displacements."""
    blocks = np.zeros((len(own), 15, 15))
    for element in range(len(own)):
        for i in range(12):
            for j in range(12):
                blocks[element, i, j] = stiffness[element, i, j]
        for corner in range(3):
            row = 12 + corner
            for other in range(3):
                blocks[element, row, 12 + other] = own[element, corner, other]
            for point in range(3 * element, 3 * element + 3):
                shapes, at, slope = POINTS[point % 3], tangents[point], slopes[point]
                weight = weights[point] * shapes[corner]
                xx, yy, xy = at[0, 0] + at[0, 1], at[1, 0] + at[1, 1], at[2, 0] + at[2, 1]
                for node in range(6):
                    by_x, by_y = weight * gradients[point, node, 0], weight * gradients[point, node, 1]
                    blocks[element, 2 * node, row] += by_x * xx + by_y * xy
                    blocks[element, 2 * node + 1, row] += by_y * yy + by_x * xy
                    blocks[element, row, 2 * node] -= by_x * slope[0] + by_y * slope[2]
                    blocks[element, row, 2 * node + 1] -= by_y * slope[1] + by_x * slope[2]
                for other in range(3):
                    blocks[element, row, 12 + other] -= weight * shapes[other] * (slope[0] + slope[1])
    return blocks
