"""Universal Kriging as a scikit-learn regressor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._validation import check_option
from .correlations import resolve_correlation
from .likelihood import Likelihood
from .process import Process
from .regressions import REGRESSIONS, Trend
from .search import maximise_likelihood
from .training_rows import TrainingRows

MAX_ROWS = 5000

Regression = Literal["constant", "linear", "quadratic"]
CorrelationName = Literal[
    "gaussian", "exponential", "spherical", "linear", "cubic_spline", "matern32", "matern52"
]


class Kriging(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Universal Kriging: a polynomial trend plus a correlated departure from it.

    Examples
    --------
    >>> import numpy as np
    >>> from surrogates import Kriging
    >>> X = np.linspace(0, 6, 12)[:, None]
    >>> kriging = Kriging().fit(X, np.sin(X[:, 0]))
    >>> kriging.predict([[1.0]]).round(3)
    array([0.841])
    """

    def __init__(
        self, regression: Regression = "constant", correlation: CorrelationName | Callable = "gaussian"
    ):
        self.regression = regression
        self.correlation = correlation

    def fit(self, X: ArrayLike, y: ArrayLike) -> Kriging:
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=np.float64)
        if self.regression not in REGRESSIONS:
            raise ValueError(f"regression must be one of {', '.join(REGRESSIONS)}; got {self.regression!r}.")
        self.X_train_, self.y_train_ = X.copy(), np.array(y, dtype=float)
        Y = self.y_train_.reshape(len(X), -1)
        rows = self._rows = TrainingRows(X, Y, merge=True)
        n, d = rows.X.shape
        correlation = resolve_correlation(self.correlation, d)
        trend = Trend.identifiable(self.regression, rows.X)
        lower = np.append(np.full(d, np.log(0.02)), np.log(n * 2e-16))
        upper = np.append(np.full(d, np.log(1e4)), lower[-1])
        self._processes = []
        for column in rows.Y.T:
            likelihood = Likelihood(correlation, rows.X, trend.basis(rows.X), column)
            if likelihood.freedom == 0 or not column.any():
                solution = likelihood.solve(np.append(np.zeros(d), np.log(1e-10)))
            else:
                solution = maximise_likelihood(likelihood, lower, upper)
            self._processes.append(Process(likelihood, solution, trend))
        residuals = np.column_stack([p.loo_residuals for p in self._processes])[rows.group]
        self.loo_residuals_ = (residuals * rows.outputs.spread).reshape(self.y_train_.shape)
        self.q2_ = 1 - np.mean(residuals**2)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False, return_cov: bool = False) -> Any:
        scaled, outputs = self._scaled(X), self._rows.outputs
        parts = [process.predict(scaled, return_std) for process in self._processes]
        mean = self._by_output(
            [m * s + c for (m, _), s, c in zip(parts, outputs.spread, outputs.centre, strict=True)]
        )
        if return_std:
            return mean, self._by_output(
                [np.sqrt(v) * s for (_, v), s in zip(parts, outputs.spread, strict=True)]
            )
        if return_cov:
            return mean, self._by_output(
                [p.covariance(scaled) * s**2 for p, s in zip(self._processes, outputs.spread, strict=True)]
            )
        return mean

    def gradient(self, X: ArrayLike) -> NDArray:
        scaled, rows = self._scaled(X), self._rows
        gradients = [np.zeros((len(scaled), self.n_features_in_)) for _ in self._processes]
        for gradient, process, spread in zip(gradients, self._processes, rows.outputs.spread, strict=True):
            gradient[:, rows.inputs.varying] = process.gradient(scaled) * spread
        return self._by_output([gradient / rows.inputs.spread for gradient in gradients])

    def _check_before_running(self, X: NDArray) -> None:
        Trend.identifiable(check_option(self.regression, "regression", REGRESSIONS), X)

    def _scaled(self, X: Any) -> NDArray:
        # Full validation would take longer than a small prediction does.
        plain = (
            type(X) is np.ndarray
            and X.dtype == np.float64
            and X.ndim == 2
            and len(X) > 0
            and hasattr(self, "_processes")
            and X.shape[1] == self.n_features_in_
            and not hasattr(self, "feature_names_in_")
            and np.isfinite(X).all()
        )
        if not plain:
            check_is_fitted(self, "_processes")
            X = validate_data(self, X, reset=False, dtype=np.float64)
        return self._rows.inputs(X)

    def _by_output(self, values: list) -> Any:
        return values[0] if len(values) == 1 else np.stack(values, axis=-1)
