"""The restricted likelihood of a correlation's parameters, with the trend and the variance profiled out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack, orth

from .correlations import Correlation
from .noise import Noise, NoisyRows

_FLAT = 10.0  # a length scale, in standard deviations, at which all rows are nearly alike


@dataclass(frozen=True)
class Solution:
    """Generalised least squares at one set of parameters, with K = R + noise = L Lᵀ and L⁻¹F = Q G."""

    parameters: NDArray  # ln of each length scale, then ln of the nugget
    Z: NDArray  # rows over length scales
    R: NDArray
    L: NDArray
    Q: NDArray
    G: NDArray
    projection: NDArray  # Qᵀ L⁻¹ y
    residual: NDArray  # L⁻¹ (y − F β)
    variance: float
    cost: float  # the negative log-likelihood, less a constant, plus the flatness penalty
    shares: NDArray  # of the nugget, for each row

    @property
    def nugget(self) -> float:
        return float(np.exp(self.parameters[-1]))

    @cached_property
    def weights(self) -> NDArray:
        """K⁻¹ (y − F β)."""
        return blas.dtrsv(self.L, self.residual, lower=1, trans=1)

    def precision(self) -> NDArray:
        """The upper triangle of P = K⁻¹ − K⁻¹F (FᵀK⁻¹F)⁻¹ FᵀK⁻¹."""
        lower, _ = lapack.dpotri(self.L, lower=1)
        trend = blas.dtrsm(1.0, self.L, self.Q, lower=1, trans_a=1)
        lower = blas.dsyrk(-1.0, trend, beta=1.0, c=lower, lower=1, overwrite_c=1)
        return lower.T

    def contrasts(self, columns: NDArray) -> NDArray:
        """C, where CᵀC = columnsᵀ P columns. Unlike P itself, it suffers no cancellation."""
        whitened = blas.dtrsm(1.0, self.L, columns, lower=1)
        return whitened - self.Q @ (self.Q.T @ whitened)

    def evidence_for(self, columns: NDArray) -> NDArray:
        """The squared z-score that each column would have as a further term of the trend."""
        contrasts = self.contrasts(columns)
        return (self.residual @ contrasts) ** 2 / (self.variance * (contrasts**2).sum(axis=0) + 1e-300)

    @cached_property
    def inverse_L(self) -> NDArray:
        return lapack.dtrtri(self.L, lower=1)[0]

    @cached_property
    def leave_one_out_precision(self) -> NDArray:
        """The diagonal of P; NaN for a row without which the trend cannot be fitted.

        Leaving out row i gives the residual weights_i / P_ii, with variance σ² / P_ii (Dubrule, 1983).
        """
        root = self.inverse_L - self.Q @ (self.Q.T @ self.inverse_L)
        precision = np.einsum("ij,ij->j", root, root)
        needed = precision <= 1e-20 * np.einsum("ij,ij->j", self.inverse_L, self.inverse_L)
        return np.where(needed, np.nan, precision)

    @property
    def leave_one_out_residuals(self) -> NDArray:
        return self.weights / self.leave_one_out_precision

    @cached_property
    def leave_one_out_error(self) -> float:
        """Their root mean square, in which a row that is noisier than most counts for less."""
        residuals, importance = np.nan_to_num(self.leave_one_out_residuals), 1 / np.maximum(self.shares, 1)
        return float(np.sqrt(residuals**2 @ importance / importance.sum() + 1e-300))


class Likelihood:
    """The fit of outputs ``y`` at rows ``X`` with trend basis ``F``.

    An array as ``noise`` is added to a nugget that is the same on every row.
    """

    def __init__(self, correlation: Correlation, X: NDArray, F: NDArray, y: NDArray, noise: Noise | NDArray):
        self.correlation, self.X, self.F, self.y = correlation, X, F, y
        self.noise = noise if isinstance(noise, Noise) else Noise.even(noise)
        self.n_terms = F.shape[1]
        self.n_repeats, self._pure_error = int(self.noise.freedom.sum()), float(self.noise.squares.sum())
        self.freedom = len(y) - self.n_terms
        self._columns = np.asfortranarray(np.column_stack([F, y]))

    def on_rows(self, rows: NDArray) -> Likelihood:
        """The same on some of the rows, without the trend terms that those leave unknown."""
        F = orth(self.F[rows])
        return Likelihood(self.correlation, self.X[rows], F, self.y[rows], self.noise.take(rows))

    def on_subset(self, n_rows: int) -> Likelihood:
        """The same on a fixed random choice of rows."""
        return self.on_rows(np.random.default_rng(0).permutation(len(self.y))[:n_rows])

    def with_noise_on(self, rows: NoisyRows) -> Likelihood:
        noise = self.noise.on_repeated_rows() if rows == "repeated" else self.noise
        return Likelihood(self.correlation, self.X, self.F, self.y, noise)

    def canonical(self) -> Likelihood:
        """Rounded and sorted. Near singularity the last digits sway a search, and units and order alter them."""
        X, F, y = (np.round(values * 2**36) / 2**36 for values in (self.X, self.F, self.y))
        order = np.lexsort(X.T)
        return Likelihood(self.correlation, X[order], F[order], y[order], self.noise.take(order))

    def solve(self, parameters: NDArray) -> Solution | None:
        """None where K is not numerically positive definite."""
        Z = self.X * np.exp(-parameters[:-1])
        R = self.correlation.among(Z)
        K = R.copy()
        nugget, freedom = np.exp(parameters[-1]), self.freedom + self.n_repeats
        K.flat[:: len(K) + 1] += nugget * self.noise.shares + self.noise.known
        L, failed = lapack.dpotrf(K.T, lower=1, overwrite_a=1)
        if failed:
            return None
        whitened = blas.dtrsm(1.0, L, self._columns, lower=1)
        packed, reflectors, _, _ = lapack.dgeqrf(whitened[:, :-1])
        Q, _, _ = lapack.dorgqr(packed, reflectors)
        G = packed[: self.n_terms]  # only its upper triangle is read
        projection = whitened[:, -1] @ Q
        residual = whitened[:, -1] - Q @ projection
        variance = max((residual @ residual + self._pure_error / nugget) / max(freedom, 1), 1e-300)
        cost = (
            0.5 * (freedom * np.log(variance) + self.n_repeats * parameters[-1])
            + np.log(L.diagonal()).sum()
            + np.log(abs(G.diagonal())).sum()
        )
        cost += self._flatness(parameters)[0]
        return Solution(parameters, Z, R, L, Q, G, projection, residual, variance, cost, self.noise.shares)

    def solve_with_enough_nugget(self, parameters: NDArray) -> Solution:
        """Raise the nugget, if need be, until K is positive definite."""
        while (solution := self.solve(parameters)) is None:
            if parameters[-1] > np.log(1e-4):
                raise ValueError("The correlation function does not give a positive definite matrix.")
            parameters = np.append(parameters[:-1], max(parameters[-1], np.log(1e-16)) + np.log(4))
        return solution

    def derivatives(self, solution: Solution) -> tuple[NDArray, NDArray]:
        """The cost's gradient, and the average-information estimate of its Hessian."""
        P, weights, variance = solution.precision(), solution.weights, solution.variance
        traces, products = self.correlation.scale_derivatives(solution.Z, solution.R, P, weights)
        nuggets = solution.nugget * self.noise.shares
        pure_error = self._pure_error / (solution.nugget * variance)
        traces = np.append(traces, nuggets @ P.diagonal() + self.n_repeats)
        products = np.column_stack([products, nuggets * weights])
        fit = weights @ products / variance
        fit[-1] += pure_error
        contrasts = solution.contrasts(products)
        information = contrasts.T @ contrasts / variance
        information[-1, -1] += pure_error
        information -= np.outer(fit, fit) / max(self.freedom + self.n_repeats, 1)
        gradient = 0.5 * (traces - fit)
        gradient[:-1] += self._flatness(solution.parameters)[1]
        return gradient, 0.5 * information

    def _flatness(self, parameters: NDArray) -> tuple[float, NDArray]:
        """A weak penalty, and its gradient, once every length scale is long.

        The likelihood levels off as all scales grow together; following it there only costs digits.
        """
        shares = (_FLAT * self.correlation.unit) ** 2 * np.exp(-2 * parameters[:-1])
        total = shares.sum() + 1e-100
        return 0.5 * np.log1p(1 / total), shares / (total * (1 + total))
