"""Non-local dilatancy: a dilation angle that holds on average over a length, and not point by point."""

import numpy as np

from ...numerics.arrays import Array, Floats
from ...numerics.elements import POINTS, Elements
from ...numerics.frontal import Factors, dissect
from ...numerics.mesh import Mesh


class NonlocalDilatancy:
    """A linear field of contraction t on the corners of a mesh, with t − ℓ² ∇²t = s for the excess dilation s.

    Soil flows normal to its yield surface, and contracts by t along both axes of the section. Where it strains
    evenly t = s, which is flow at the dilation angle. A band thinner than ℓ gains nothing by thinning, so the
    factor converges as the mesh is refined. Nothing passes between materials, so a seam dilates by its own angle.
    The field crosses joints, so that a joint that never moves changes nothing.

    The averaging equation is that of Peerlings et al. (1996). Its use for dilation is our own.

    Parameters
    ----------
    mesh : Mesh
    elements : Elements
    length : float
        ℓ.

    Attributes
    ----------
    unknowns : ndarray of shape (n_elements, 3)
    blocks : ndarray of shape (n_elements, 3, 3)
        The left side of the equation, in weak form.

    References
    ----------
    Peerlings, R. H. J., de Borst, R., Brekelmans, W. A. M. and de Vree, J. H. P. (1996). Gradient enhanced damage
    for quasi-brittle materials. International Journal for Numerical Methods in Engineering 39(19), 3391-3403.
    """

    def __init__(self, mesh: Mesh, elements: Elements, length: float) -> None:
        keys = mesh.triangles.corners * len(mesh.section.materials) + mesh.material[:, None]
        self.unknowns = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)
        self._weights, gradients = elements.weights.reshape(-1, 3), elements.linear_gradients
        # Far beyond the section's size it changes nothing, and the equation would lose its first term to rounding.
        length = min(length, 100 * np.ptp(mesh.nodes, axis=0).max())
        diffusion = 3 * length**2 * gradients @ gradients.transpose(0, 2, 1)
        self.blocks = self._weights[:, :1, None] * (POINTS.T @ POINTS + diffusion)
        self.n_unknowns, self._tree = int(self.unknowns.max()) + 1, dissect(self.unknowns, elements.centres)

    def factored(self) -> Factors:
        """The left side, which solves for the field from its `right_side`."""
        return Factors(self._tree).factor(self.blocks)

    def at_points(self, field: Floats) -> Floats:
        return (field[self.unknowns] @ POINTS.T).ravel()

    def left_side(self, field: Floats) -> Floats:
        return self._gather(np.einsum("eij,ej->ei", self.blocks, field[self.unknowns]))

    def right_side(self, excess_dilation: Floats) -> Floats:
        return self._gather((excess_dilation.reshape(-1, 3) * self._weights) @ POINTS)

    def _gather(self, at_corners: Floats) -> Array:
        return np.bincount(self.unknowns.ravel(), at_corners.ravel(), self.n_unknowns)
