"""The compaction around a shear band, which takes back what the band dilates beyond its dilation angle."""

import numpy as np

from ...numerics.elements import POINTS, Array, Elements
from ...numerics.frontal import Factors, dissect
from ...numerics.mesh import Mesh
from ..discretisation.surface_loads import relief

# The usual ℓ, over the height. The default mesh resolves it: a band is then about two elements wide.
_USUAL_LENGTH = 0.02


class Compaction:
    """A linear field t on the corners of a mesh, with t − ℓ² ∇²t = s for the surplus dilation s.

    Soil flows normal to its yield surface, and shrinks by t along both axes of the section. Where it strains
    evenly t = s, which is flow at the dilation angle. A band thinner than ℓ gains nothing by thinning, so the
    factor settles as the mesh is refined. Nothing passes between materials, so a seam dilates by its own angle.
    The field crosses joints, so that a joint that never moves changes nothing.

    Parameters
    ----------
    mesh : Mesh
    elements : Elements
    length : float, optional
        ℓ.

    Attributes
    ----------
    unknowns : ndarray of shape (n_elements, 3)
    blocks : ndarray of shape (n_elements, 3, 3)
        The left side of the equation, in weak form.
    """

    def __init__(self, mesh: Mesh, elements: Elements, length: float | None = None) -> None:
        keys = mesh.triangles.corners * len(mesh.section.materials) + mesh.material[:, None]
        self.unknowns = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)
        self._weights = elements.weights.reshape(-1, 3)
        # Far beyond the section's size it changes nothing, and the equation would lose its first term to rounding.
        length = min(length or _USUAL_LENGTH * relief(mesh.section), 100 * np.ptp(mesh.nodes, axis=0).max())
        spreading = 3 * length**2 * elements.slopes @ elements.slopes.transpose(0, 2, 1)
        self.blocks = self._weights[:, :1, None] * (POINTS.T @ POINTS + spreading)
        self.n_unknowns, self._tree = int(self.unknowns.max()) + 1, dissect(self.unknowns, elements.centres)

    def factored(self) -> Factors:
        """It solves for the field from its `sources`."""
        return Factors(self._tree).factor(self.blocks)

    def at_points(self, field: Array) -> Array:
        return (field[self.unknowns] @ POINTS.T).ravel()

    def sources(self, surplus: Array) -> Array:
        """The right side of the equation, from the surplus at each point."""
        return self._gather((surplus.reshape(-1, 3) * self._weights) @ POINTS)

    def sinks(self, field: Array) -> Array:
        """The left side."""
        return self._gather(np.einsum("eij,ej->ei", self.blocks, field[self.unknowns]))

    def _gather(self, at_corners: Array) -> Array:
        return np.bincount(self.unknowns.ravel(), at_corners.ravel(), self.n_unknowns)
