"""The trial arcs that a model keeps: a grid, and a pattern search from the lowest of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...numerics.arrays import Floats
from ..discretisation.body import Body
from ..discretisation.surface_loads import slope_height
from ..solvers.collapse import Collapse
from .geometry import ArcMaker, Arcs
from .integral import Integral


@dataclass(frozen=True)
class ArcSettings:
    """Our own values, set by trial. More arcs find the lowest more surely, and every row integrates all of them."""

    n_ends: int = 36  # places on the ground where the arcs of the grid end
    n_corners: int = 8  # of the ground, the sharpest, that are added to those
    n_bulges: int = 7  # for each pair of ends
    n_pilot_rows: int = 4  # whose stresses are searched, beside those of the base case
    n_starts: int = 3  # of the pattern search, under each of those stresses
    n_halvings: int = 6  # of its step
    n_kept: int = 600  # of the lowest arcs under each, beside the grid


ARCS = ArcSettings()
_NEIGHBOURS = np.array(list(product((-1, 0, 1), repeat=3)))


def search_arcs(body: Body, min_depth: float, states: Sequence[Collapse]) -> Arcs:
    """A grid of arcs, refined about the lowest under the stresses of each of the ``states``."""
    make = ArcMaker(body, min_depth)
    ends, bulges = _ends(make, slope_height(body.section)), np.arange(1, ARCS.n_bulges + 1) / ARCS.n_bulges
    grid = make(np.array([(*pair, bulge) for pair in combinations(ends, 2) for bulge in bulges]))
    if not len(grid.trials):
        raise ValueError(f"No arc reaches min_depth={min_depth:g} within soil that can fail.")
    tried = [grid.trials]
    for state in states:
        for start in grid.trials[np.argsort(Integral(grid, state).factors)[: ARCS.n_starts]]:
            step = np.r_[np.interp(start[:2], ends, np.gradient(ends)), 1 / ARCS.n_bulges] / 2
            tried.extend(_pattern_search(make, state, start, step))
    arcs = make(np.unique(np.concatenate(tried), axis=0))
    lowest = [np.argsort(Integral(arcs, state).factors)[: ARCS.n_kept] for state in states]
    on_grid = np.isin(arcs.trials[:, :2], ends).all(axis=1)
    return arcs.take(np.unique(np.concatenate([*lowest, np.flatnonzero(on_grid)])))


def _pattern_search(make: ArcMaker, state: Collapse, best: Floats, step: Floats) -> Iterator[Floats]:
    """Move to the lowest neighbour, or halve the step if none is lower. It yields all that it tries."""
    halvings, length = 0, make.distances[-1]
    while halvings < ARCS.n_halvings:
        near = make(np.clip(best + step * _NEIGHBOURS, 0, [length, length, 1]))
        factors = Integral(near, state).factors
        yield near.trials
        if factors.min() < factors[np.abs(near.trials - best).sum(axis=1).argmin()] * (1 - 1e-5):
            best = near.trials[factors.argmin()]
        else:
            step, halvings = step / 2, halvings + 1


def _ends(make: ArcMaker, height: float) -> Floats:
    """Distances along the ground: closer together on and near the faces, and at the sharpest corners."""
    s = np.linspace(0, make.distances[-1], 400)
    steepness = np.abs(np.gradient(np.interp(s, make.distances, make.ground[:, 1]), s))
    nearby = (steepness * np.exp(-np.abs(s[:, None] - s) / height)).max(axis=1)
    share = np.cumsum(nearby + 0.1 * (nearby.max() or 1.0))
    ends = np.interp(np.linspace(share[0], share[-1], ARCS.n_ends), share, s)
    run, rise = np.diff(make.ground, axis=0).T
    turn = np.abs(np.diff(np.arctan2(rise, run)))
    return np.unique(np.r_[ends, make.distances[1:-1][np.argsort(-turn)[: ARCS.n_corners]]])
