"""Correlation matrices: reading, checking, Nataf's correction and a square root that admits ρ = ±1."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from .normal_map import NormalMap

_ROUNDING = 1e-9


def read_correlation(correlation: Any, names: Sequence[str]) -> np.ndarray:
    """The full matrix, from None, a dict of pairs, a matrix or a labelled table."""
    if correlation is None:
        return np.eye(len(names))
    if isinstance(correlation, Mapping):
        matrix = _from_pairs(correlation, names)
    else:
        if hasattr(correlation, "columns") and all(isinstance(label, str) for label in correlation.columns):
            if set(correlation.columns) != set(names):
                raise ValueError(
                    f"The correlation table has columns {list(correlation.columns)}, not {list(names)}."
                )
            order = [list(correlation.columns).index(name) for name in names]
            labelled = set(getattr(correlation, "index", ())) == set(names)
            rows = [list(correlation.index).index(name) for name in names] if labelled else order
            correlation = np.asarray(correlation)[np.ix_(rows, order)]
        matrix = np.array(correlation, dtype=float)
    if matrix.shape != (len(names),) * 2:
        raise ValueError(f"The correlation matrix must have shape {(len(names),) * 2}, got {matrix.shape}.")
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=_ROUNDING):
        raise ValueError("The correlation matrix must have ones on its diagonal. Is it a covariance matrix?")
    for i, j in np.argwhere(~(np.abs(matrix) <= 1 + _ROUNDING)):
        raise ValueError(
            f"The correlation of {names[i]!r} and {names[j]!r} must lie in [-1, 1], got {matrix[i, j]}."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise ValueError(f"The correlation matrix is not symmetric at {names[i]!r} and {names[j]!r}.")
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    check_semidefinite(matrix, "The correlation matrix")
    return matrix


def _from_pairs(pairs: Mapping, names: Sequence[str]) -> np.ndarray:
    matrix, index = np.eye(len(names)), {name: i for i, name in enumerate(names)}
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"A correlation's key must be a pair of different names, got {pair!r}.")
        for name in pair:
            if name not in index:
                raise ValueError(
                    f"The correlation names {name!r}, which is not among the variables {list(names)}."
                )
        if pair[::-1] in pairs and pairs[pair[::-1]] != value:
            raise ValueError(
                f"The correlation of {pair[0]!r} and {pair[1]!r} is given twice, with different values."
            )
        i, j = index[pair[0]], index[pair[1]]
        matrix[i, j] = matrix[j, i] = value
    return matrix


def check_semidefinite(matrix: np.ndarray, subject: str) -> None:
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -_ROUNDING:
        raise ValueError(
            f"{subject} is not positive semidefinite (lowest eigenvalue {lowest:.3g}): "
            "these correlations cannot all hold at once."
        )


def pearson(first: NormalMap, second: NormalMap, rho: float) -> float:
    """Pearson's coefficient of two variables whose underlying normals have correlation `rho`."""
    families = {first.family, second.family}
    if families == {"norm"}:
        return rho
    if families == {"lognorm"}:
        a, b = first.log_std, second.log_std
        return float(np.expm1(rho * a * b) / np.sqrt(np.expm1(a * a) * np.expm1(b * b)))
    # Mehler's formula. Both expansions have unit norm, so 0 and ±1 map exactly.
    products = first.hermite_coefficients * second.hermite_coefficients
    return float(products @ rho ** np.arange(1, len(products) + 1))


def nataf(first: NormalMap, second: NormalMap, target: float, pair: tuple[str, str]) -> float:
    """The correlation of the underlying normals that gives two variables Pearson's coefficient `target`."""
    if first.family == second.family == "norm":
        return target
    if not np.isfinite(first.std * second.std):
        raise ValueError(
            f"{pair[0]!r} and {pair[1]!r} have no Pearson coefficient, as a variance is not finite: "
            'use correlation_space="normal".'
        )
    lowest, highest = pearson(first, second, -1.0), pearson(first, second, 1.0)
    if not lowest - _ROUNDING <= target <= highest + _ROUNDING:
        raise ValueError(
            f"The marginals of {pair[0]!r} and {pair[1]!r} cannot have a correlation of {target:g}: the "
            f"reachable range is [{lowest:.4f}, {highest:.4f}]. With correlation_space='normal' it is [-1, "
            "1]."
        )
    if not lowest + _ROUNDING < target < highest - _ROUNDING:
        return float(np.sign(target))
    return optimize.brentq(lambda rho: pearson(first, second, rho) - target, -1, 1, xtol=1e-13)


def lower_root(matrix: np.ndarray) -> np.ndarray:
    """Cholesky factor of a correlation matrix; a variable that earlier ones determine gets a zero column."""
    root = np.zeros_like(matrix)
    for j in range(len(matrix)):
        column = matrix[j:, j] - root[j:, :j] @ root[j, :j]
        if column[0] > 1e-11:
            root[j:, j] = column / np.sqrt(column[0])
    return root
