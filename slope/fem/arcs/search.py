"""The trial arcs that a model keeps."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...numerics.elements import Array
from ..discretisation.body import Body
from ..discretisation.surface_loads import relief
from .geometry import ArcMaker, Arcs
from .integral import Integral

_N_ENDS, _N_BULGES, _N_SEEDS, _N_HALVINGS, _KEPT_FOR_EACH = 36, 7, 3, 6, 600
_NEIGHBOURS = np.array(list(product((-1, 0, 1), repeat=3)))


def search_arcs(body: Body, min_depth: float, fields: Sequence[tuple[Array, Array]]) -> Arcs:
    """A grid of arcs, refined about the lowest under each of the ``fields`` of stresses and properties."""
    make = ArcMaker(body, min_depth)
    ends = _ends(make, relief(body.section))
    first, second = np.triu_indices(len(ends), 1)
    bulges = np.arange(1, _N_BULGES + 1) / _N_BULGES
    grid = make(np.array([(*pair, bulge) for pair in np.c_[ends[first], ends[second]] for bulge in bulges]))
    if not len(grid.trials):
        raise ValueError(f"No arc reaches min_depth={min_depth:g} within soil that can fail.")
    tried, gaps = [grid.trials], np.gradient(ends)
    for field in fields:
        for best in grid.trials[np.argsort(Integral(grid, *field).factors)[:_N_SEEDS]]:
            step, halvings = np.r_[np.interp(best[:2], ends, gaps), 1 / _N_BULGES] / 2, 0
            while halvings < _N_HALVINGS:
                near = make(np.clip(best + step * _NEIGHBOURS, 0, [ends[-1], ends[-1], 1]))
                factors = Integral(near, *field).factors
                here = factors[np.abs(near.trials - best).sum(axis=1).argmin()]
                tried.append(near.trials)
                if factors.min() < here * (1 - 1e-5):
                    best = near.trials[factors.argmin()]
                else:
                    step, halvings = step / 2, halvings + 1
    arcs = make(np.unique(np.concatenate(tried), axis=0))
    lowest = [np.argsort(Integral(arcs, *field).factors)[:_KEPT_FOR_EACH] for field in fields]
    on_grid = np.isin(arcs.trials[:, 0], ends) & np.isin(arcs.trials[:, 1], ends)
    return arcs.take(np.unique(np.concatenate([*lowest, np.flatnonzero(on_grid)])))


def _ends(make: ArcMaker, height: float) -> Array:
    """Distances along the ground: closer together on and near the faces, and at the sharpest corners."""
    s = np.linspace(0, make.along[-1], 400)
    y = np.interp(s, make.along, make.ground[:, 1])
    steepness = np.abs(np.gradient(y, s))
    nearby = (steepness * np.exp(-np.abs(s[:, None] - s) / height)).max(axis=1)
    share = np.cumsum(nearby + 0.1 * (nearby.max() or 1.0))
    ends = np.interp(np.linspace(share[0], share[-1], _N_ENDS), share, s)
    run, rise = np.diff(make.ground, axis=0).T
    turn = np.abs(np.diff(np.arctan2(rise, run)))
    return np.unique(np.r_[ends, make.along[1:-1][np.argsort(-turn)[:8]]])
