"""Where a body fails: in which elements, and how far in the rock rather than along joints."""

import numpy as np

from ...numerics.arrays import Floats, Mask
from ...numerics.elements import largest_shear
from ..constitutive.mohr_coulomb import ELASTIC, davis_share
from ..discretisation.body import Body
from ..discretisation.joint_elements import SIMPSON
from .collapse import Collapse

# The shares of the movement at which rock is refined, since a small bridge can set the factor, and forms a band.
_ROCK_MATTERS, _BAND = 0.02, 0.25
# Davis's share of the strength at a reduced φ of 45° with no dilation.
_FAR_FROM_NORMAL = 0.707


def _movement(body: Body, collapse: Collapse) -> tuple[Floats, Floats]:
    """The mechanism's shear times the area of each point, and its slip times the length of each joint element."""
    mesh, elements = body.mesh, body.elements
    # Between joints, rock that has not yielded bends with the blocks.
    counts = collapse.regimes != ELASTIC if body.section.joints else body.can_fail
    walls = elements.at_nodes(collapse.mechanism)[mesh.joints]
    slip = np.linalg.norm(walls[:, 0] - walls[:, 1], axis=2) @ SIMPSON * mesh.joint_lengths
    return largest_shear(elements.strains(collapse.mechanism)) * elements.weights * counts, slip


def _davis_shares(collapse: Collapse) -> Floats:
    properties = collapse.case.properties
    return davis_share(properties["tan_phi"] / collapse.factor, properties["tan_psi"] / collapse.factor)


def failure_shares(body: Body, collapse: Collapse) -> Floats:
    """Each element's share of the shear, or, if joints alone fail, of the movement along them."""
    mesh, (shear, slip) = body.mesh, _movement(body, collapse)
    if shear.sum() >= _ROCK_MATTERS * slip.sum():
        found = shear.reshape(-1, 3).sum(axis=1)
    else:
        found = np.bincount(mesh.joint_neighbours.ravel(), np.repeat(slip, 2), len(mesh.elements))
    return found / (found.sum() or 1.0)


def shears_rock(body: Body, collapse: Collapse, among: Mask | slice = slice(None)) -> bool:
    """Whether much of the failure is a band in the rock, at these of its points."""
    shear, slip = _movement(body, collapse)
    return bool(shear[among].sum() > _BAND * (shear.sum() + slip.sum()))


def is_brittle(body: Body, collapse: Collapse) -> bool:
    """Whether it shears rock so far from normal flow that its strength has a narrow peak."""
    return shears_rock(body, collapse, _davis_shares(collapse) < _FAR_FROM_NORMAL)


def dilation_length_effect(body: Body, collapse: Collapse) -> float:
    """An estimate of the share by which a much thinner shear band would lower the factor. The rule is our own.

    A band that is wide beside the slide leaves the factor near that of normal flow, and a thin one takes it toward
    Davis's. So this is Davis's loss of strength along the band, times the dilation length over the slide's depth.
    """
    shear, slip = _movement(body, collapse)
    moved = np.hypot(*body.elements.at_nodes(collapse.mechanism).T)[body.mesh.elements[:, 3:]].mean(axis=1)
    sliding = shear.sum() + slip.sum() + 1e-300
    # The mean depth: the area that moves, over the length on which it slides.
    depth = moved @ body.mesh.areas / sliding
    loss = shear @ (1 - _davis_shares(collapse)) / sliding
    return float(loss * body.dilation_length / max(depth, body.dilation_length))
