"""Where a jointed body fails."""

import numpy as np

from ....numerics.elements import Array
from ...constitutive.goodman import SIMPSON
from ...constitutive.mohr_coulomb import ELASTIC, TAN_PHI, TAN_PSI
from ...discretisation.body import Body, Loaded
from ..collapse import Collapse

# A rock bridge can set the factor with a small share of the movement.
_ROCK_MATTERS = 0.02
# Davis's share of the strength; this is a reduced φ of 45° with no dilation.
_FAR_FROM_NORMAL = 0.707


def _movement(body: Body, collapse: Collapse) -> tuple[Array, Array]:
    """The mechanism's shear at each yielded point, and its movement along each joint element."""
    mesh, elements = body.mesh, body.elements
    xx, yy, xy = elements.strains(collapse.mechanism).T
    walls = elements.at_nodes(collapse.mechanism)[mesh.joints]
    return (
        np.hypot(xx - yy, xy) * elements.weights * (collapse.regimes != ELASTIC),
        np.linalg.norm(walls[:, 0] - walls[:, 1], axis=2) @ SIMPSON * mesh.joint_lengths,
    )


def shears_rock(body: Body, collapse: Collapse, among: Array | slice = slice(None)) -> bool:
    """Whether much of the failure is a band in the rock, at these of its points."""
    shear, slip = _movement(body, collapse)
    return bool(shear[among].sum() > 0.25 * (shear.sum() + slip.sum()))


def is_brittle(body: Body, collapse: Collapse, loaded: Loaded) -> bool:
    """Whether it shears rock so far from normal flow that its strength has a narrow peak."""
    phi, psi = np.arctan(loaded.properties[:, [TAN_PHI, TAN_PSI]] / collapse.factor).T
    davis = np.cos(phi) * np.cos(psi) / (1 - np.sin(phi) * np.sin(psi))
    return shears_rock(body, collapse, davis < _FAR_FROM_NORMAL)


def failure_shares(body: Body, collapse: Collapse) -> Array:
    """Each element's share of the shear in yielded rock, or, if joints alone fail, of the movement along them."""
    mesh, (shear, slip) = body.mesh, _movement(body, collapse)
    if shear.sum() >= _ROCK_MATTERS * slip.sum():
        found = shear.reshape(-1, 3).sum(axis=1)
    else:
        found = np.bincount(mesh.joint_neighbours.ravel(), np.repeat(slip, 2), len(mesh.elements))
    return found / (found.sum() or 1.0)
