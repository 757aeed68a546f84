"""The joint distribution of a model's inputs."""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .._validation import as_generator, check_count, check_option
from .correlation import check_semidefinite, lower_root, nataf, pearson, read_correlation
from .normal_map import NormalMap


class RandomVariables:
    """Named random inputs: marginals joined by a Gaussian copula (Nataf's model).

    Parameters
    ----------
    marginals : mapping of str to frozen SciPy continuous distribution
        In column order.
    correlation : dict or array-like, optional
        ``{(name, name): coefficient}`` or a full matrix. Pairs left out are independent.
    correlation_space : {"physical", "normal"}, default="physical"
        Whether the coefficients are Pearson's of the variables themselves, or of the underlying normals.

    Attributes
    ----------
    names : list of str
        The columns.
    marginals : mapping
        As given, read-only.
    mean, std, skewness : ndarray of shape (d,)
    correlation, normal_correlation : ndarray of shape (d, d)
        Pearson's coefficients of the columns, and of their underlying normals.

    Examples
    --------
    >>> from surrogates import RandomVariables, lognormal
    >>> inputs = RandomVariables(
    ...     {"c": lognormal(10, cov=0.3), "phi": lognormal(30, cov=0.2)}, correlation={("c", "phi"): -0.7}
    ... )
    >>> inputs.sample(5, random_state=0).shape
    (5, 2)
    >>> round(float(inputs.normal_correlation[0, 1]), 3)
    -0.738
    """

    def __init__(
        self, marginals: Mapping[str, Any], correlation: Any = None, correlation_space: str = "physical"
    ) -> None:
        check_option(correlation_space, "correlation_space", ("physical", "normal"))
        if not isinstance(marginals, Mapping) or not all(isinstance(name, str) for name in marginals):
            raise TypeError(f"marginals must map names to distributions, got {marginals!r}.")
        if not marginals:
            raise ValueError("marginals is empty: give at least one variable.")
        self._marginals = dict(marginals)
        self._names = list(marginals)
        self._maps = [NormalMap(marginal, name) for name, marginal in marginals.items()]
        self._normal_correlation = read_correlation(correlation, self._names)
        self._given_as_pearson = correlation_space == "physical" and correlation is not None
        if self._given_as_pearson:
            self._correct_to_normal_space()
        self._columns = {name: slice(j, j + 1) for j, name in enumerate(self._names)}
        self._correlated_pairs = [
            (self._names[i], self._names[j]) for i, j in np.argwhere(np.triu(self._normal_correlation, 1))
        ]
        self._root = lower_root(self._normal_correlation)
        self._independent = not np.tril(self._normal_correlation, -1).any()
        self._not_normal = [j for j, one in enumerate(self._maps) if one.family != "norm"]
        self._shift, self._scale = self.mean, self.std
        self._shift[self._not_normal], self._scale[self._not_normal] = 0, 1
        self._is_scaled = bool(self._shift.any() or (self._scale != 1).any())

    def _correct_to_normal_space(self) -> None:
        matrix = self._normal_correlation
        for i, j in np.argwhere(np.triu(matrix, 1)):
            pair = (self._names[i], self._names[j])
            matrix[i, j] = matrix[j, i] = nataf(self._maps[i], self._maps[j], matrix[i, j], pair)
        check_semidefinite(matrix, "With these marginals, the correlation matrix of the underlying normals")

    @property
    def names(self) -> list[str]:
        return list(self._names)

    @property
    def marginals(self) -> Mapping[str, Any]:
        return MappingProxyType(self._marginals)

    @property
    def fields(self) -> Mapping[str, Any]:
        return MappingProxyType({})

    @property
    def mean(self) -> np.ndarray:
        return np.array([one.mean for one in self._maps])

    @property
    def std(self) -> np.ndarray:
        return np.array([one.std for one in self._maps])

    @property
    def skewness(self) -> np.ndarray:
        return np.array([one.skewness for one in self._maps])

    @property
    def normal_correlation(self) -> np.ndarray:
        return self._normal_correlation.copy()

    @property
    def correlation(self) -> np.ndarray:
        return self._pearson.copy()

    @cached_property
    def _pearson(self) -> np.ndarray:
        matrix = self.normal_correlation
        for i, j in np.argwhere(np.triu(matrix, 1)):
            matrix[i, j] = matrix[j, i] = pearson(self._maps[i], self._maps[j], matrix[i, j])
        return matrix

    def sample(self, n: int, random_state: Any = None) -> np.ndarray:
        """Draw `n` independent rows, as an (n, d) array."""
        shape = (check_count(n, "n", minimum=0), len(self._names))
        return self.from_normal(as_generator(random_state).standard_normal(shape))

    def from_normal(self, U: ArrayLike) -> np.ndarray:
        """Map (n, d) points of independent standard normal space to physical values."""
        U = self._check_columns(U)
        return self._apply_marginals(U.copy() if self._independent else U @ self._root.T)

    def _apply_marginals(self, X: np.ndarray) -> np.ndarray:
        """Turn correlated standard normal values into physical ones, in place."""
        if self._is_scaled:
            X *= self._scale
            X += self._shift
        for j in self._not_normal:
            X[..., j] = self._maps[j].from_normal(X[..., j])
        return X

    def to_normal(self, X: ArrayLike) -> np.ndarray:
        """Map (n, d) physical values to independent standard normal space.

        A variable that earlier ones determine (ρ = ±1) maps to 0. A value on or beyond the bound of its
        marginal counts as 37.5 standard deviations out.
        """
        if hasattr(X, "columns") and all(isinstance(label, str) for label in X.columns):
            if set(X.columns) != set(self._names):
                raise ValueError(f"Expected the columns {self._names}, got {list(X.columns)}.")
            X = X[self._names]  # type: ignore[index, call-overload]
        Z = (self._check_columns(X) - self._shift) / self._scale
        for j in self._not_normal:
            Z[..., j] = self._maps[j].to_normal(Z[..., j])
        if self._independent:
            return Z
        free, U = np.diag(self._root) > 0, np.zeros_like(Z)
        root = self._root[np.ix_(free, free)]
        U[..., free] = linalg.solve_triangular(root, Z[..., free].T, lower=True, check_finite=False).T
        return U

    def _check_columns(self, points: ArrayLike) -> np.ndarray:
        array = np.asarray(points, dtype=float)
        if array.ndim not in (1, 2) or array.shape[-1] != len(self._names):
            raise ValueError(f"Expected an array of shape (n, {len(self._names)}), got {array.shape}.")
        return array

    def __repr__(self) -> str:
        shown = [
            f"{name!r}: {one.family}(mean={one.mean:.4g}, std={one.std:.4g})"
            for name, one in zip(self._names[:6], self._maps, strict=False)
        ]
        more = f", ... {len(self._names)} columns" if len(self._names) > 6 else ""
        return f"RandomVariables({{{', '.join(shown)}{more}}}{'' if self._independent else ', correlated'})"


def check_inputs(inputs: Any) -> RandomVariables:
    if not isinstance(inputs, RandomVariables):
        raise TypeError(f"inputs must be a RandomVariables, got {type(inputs).__name__}.")
    return inputs
