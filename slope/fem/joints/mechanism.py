"""Where a jointed body fails."""

import numpy as np

from ..collapse import Collapse
from ..continuum.body import Body
from ..continuum.elements import Array
from ..continuum.plasticity import ELASTIC
from .goodman import SIMPSON

# A rock bridge can set the factor with a small share of the movement.
_ROCK_MATTERS = 0.02


def failure_shares(body: Body, collapse: Collapse) -> Array:
    """Each element's share of the shear in yielded rock, or, if joints alone fail, of the movement along them."""
    mesh, elements = body.mesh, body.elements
    xx, yy, xy = elements.strains(collapse.mechanism).T
    shear = np.hypot(xx - yy, xy) * elements.weights * (collapse.regimes != ELASTIC)
    walls = elements.at_nodes(collapse.mechanism)[mesh.joints]
    slip = np.linalg.norm(walls[:, 0] - walls[:, 1], axis=2) @ SIMPSON * mesh.joint_lengths
    if shear.sum() >= _ROCK_MATTERS * slip.sum():
        found = shear.reshape(-1, 3).sum(axis=1)
    else:
        found = np.bincount(mesh.joint_neighbours.ravel(), np.repeat(slip, 2), len(mesh.elements))
    return found / (found.sum() or 1.0)
