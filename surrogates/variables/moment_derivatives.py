"""How a point of standard normal space moves in physical space when a mean or a spread changes."""

from typing import Any

import numpy as np
from scipy import stats

from .correlation import lower_root, nataf
from .normal_map import NormalMap
from .random_variables import RandomVariables

_STEP = 1e-4


def _parameters(marginal: Any) -> tuple[list[float], float, float]:
    names = [*(marginal.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, marginal.args, strict=False)), **marginal.kwds}
    return [given[name] for name in names[:-2]], given["loc"], given["scale"]


def _changes_shape(one: NormalMap) -> bool:
    """Whether new moments give a new shape within fixed bounds; otherwise the marginal shifts and stretches."""
    n_shapes = one.marginal.dist.numargs if hasattr(one.marginal, "dist") else 0
    one_sided = n_shapes == 1 and np.isfinite(one.lower) and np.isinf(one.upper)
    return one_sided or one.family in ("beta", "truncnorm")


def _nudged(one: NormalMap, first: float, second: float) -> NormalMap:
    """A neighbour of the same family and bounds, reached by changing two of its parameters."""
    shapes, loc, scale = _parameters(one.marginal)
    if one.family == "beta":
        marginal = stats.beta(shapes[0] * np.exp(first), shapes[1] * np.exp(second), loc, scale)
    elif one.family == "truncnorm":
        loc, scale = loc + first * scale, scale * np.exp(second)
        marginal = stats.truncnorm((one.lower - loc) / scale, (one.upper - loc) / scale, loc, scale)
    else:
        marginal = one.marginal.dist(shapes[0] * np.exp(first), loc=loc, scale=scale * np.exp(second))
    return NormalMap(marginal, one.family)


def _point_with(
    inputs: RandomVariables, j: int, replacement: NormalMap, U: np.ndarray, refit: bool
) -> np.ndarray:
    root = inputs._root
    if refit:
        matrix, pearson = inputs.normal_correlation, inputs.correlation
        for i in np.flatnonzero(matrix[j]):
            if i != j:
                matrix[i, j] = matrix[j, i] = nataf(inputs._maps[i], replacement, pearson[i, j], ("", ""))
        root = lower_root(matrix)
    Z = U @ root.T
    X = inputs._apply_marginals(Z.copy())
    X[:, j] = replacement.from_normal(Z[:, j])
    return X


def moment_derivatives(inputs: RandomVariables, U: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """∂g/∂μ and ∂g/∂σ at fixed points `U`, (2, m, d), from the physical gradients of g there, (m, d).

    Each marginal keeps its family, and the correlation keeps the value that was given.
    """
    X = inputs.from_normal(U)
    with np.errstate(invalid="ignore"):
        derivatives = np.array([gradients, gradients * (X - inputs.mean) / inputs.std])
    # At the edge of what the marginals can reach, a Pearson coefficient cannot be held.
    regular = bool(np.diag(inputs._root).min() > 0.02)
    for j, one in enumerate(inputs._maps):
        if not _changes_shape(one) or not np.isfinite(one.std):
            continue
        refit = inputs._given_as_pearson and regular and int(np.count_nonzero(inputs.correlation[j])) > 1
        moments, changes = [], []
        for first, second in _STEP * np.eye(2):
            up, down = _nudged(one, first, second), _nudged(one, -first, -second)
            moments.append([up.mean - down.mean, up.std - down.std])
            shift = _point_with(inputs, j, up, U, refit) - _point_with(inputs, j, down, U, refit)
            changes.append(np.sum(gradients * shift, axis=1))
        derivatives[:, :, j] = np.linalg.solve(moments, changes)
    return derivatives
