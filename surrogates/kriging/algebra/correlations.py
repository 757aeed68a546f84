"""Correlation functions of rows that have been divided by their length scales."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist, pdist, squareform

from .precise_sum import Exponent


class Correlation:
    """A stationary correlation. A subclass gives the matrix and its slopes."""

    unit = 1.0  # the length scale at which it decays about as fast as the Gaussian does at 1
    _exponent: Exponent | None = None  # lets a smooth correlation be summed without jitter

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        """The correlation of each row of A with each row of B."""
        raise NotImplementedError

    def slopes(self, A: NDArray, B: NDArray, R: NDArray) -> Iterator[NDArray]:
        """For each column k in turn, the derivative of ``R = self(A, B)`` by ``A[:, k]``."""
        raise NotImplementedError

    def among(self, Z: NDArray) -> NDArray:
        return self(Z, Z)

    def against(self, B: NDArray) -> Callable[[NDArray], NDArray]:
        """``A -> self(B, A)``, for use on many A."""
        return partial(self, B)

    def scale_derivatives(self, Z: NDArray, R: NDArray, W: NDArray, v: NDArray) -> tuple[NDArray, NDArray]:
        """With D_k = ∂R/∂ln l_k and W a triangle of symmetric P: tr(P D_k), shape (d,), and D_k v, (n, d)."""
        traces, products = np.empty(Z.shape[1]), np.empty(Z.shape)
        for k, slope in enumerate(self.slopes(Z, Z, R)):
            derivative = slope * (Z[:, k] - Z[:, k, None])
            traces[k], products[:, k] = 2 * np.vdot(W, derivative), derivative @ v
        return traces, products


class Radial(Correlation):
    """A function ρ of the Euclidean distance r."""

    def decay(self, A: NDArray, B: NDArray, R: NDArray) -> NDArray:
        """−ρ'(r) / r."""
        raise NotImplementedError

    def slopes(self, A: NDArray, B: NDArray, R: NDArray) -> Iterator[NDArray]:
        decay = self.decay(A, B, R)
        return (decay * (b - a[:, None]) for a, b in zip(A.T, B.T, strict=True))

    def scale_derivatives(self, Z: NDArray, R: NDArray, W: NDArray, v: NDArray) -> tuple[NDArray, NDArray]:
        # D_k = decay * (z_ik - z_jk)²; expanding the square leaves only matrix products.
        decay, squares, column = self.decay(Z, Z, R), Z * Z, v[:, None]
        weighted = W * decay
        np.fill_diagonal(weighted, 0)
        traces = 2 * (weighted.sum(axis=0) + weighted.sum(axis=1)) @ squares - 4 * (Z * (weighted @ Z)).sum(
            axis=0
        )
        products = squares * (decay @ column) - 2 * Z * (decay @ (Z * column)) + decay @ (squares * column)
        return traces, products


class Smooth(Radial):
    """One whose process has slopes, so that gradients can be observed."""

    def decays(self, r: NDArray) -> tuple[NDArray, ...]:
        """ρ(r), then three functions that are each −f'(r) / r of the one before.

        One that is infinite at r = 0 is only ever multiplied by 0 there, and may have any finite value.
        """
        raise NotImplementedError


class Gaussian(Smooth):
    _exponent = Exponent((Fraction(1),), np.sqrt(0.5), squared=True)

    def decays(self, r: NDArray) -> tuple[NDArray, ...]:
        return (np.exp(-0.5 * r * r),) * 4

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        R = cdist(A, B, "sqeuclidean")
        R *= -0.5
        return np.exp(R, out=R)

    def among(self, Z: NDArray) -> NDArray:
        if len(Z) < 64:  # too few rows to repay the unpacking
            return self(Z, Z)
        R = squareform(np.exp(-0.5 * pdist(Z, "sqeuclidean")))
        np.fill_diagonal(R, 1)
        return R

    def against(self, B: NDArray) -> Callable[[NDArray], NDArray]:
        squares = (B * B).sum(axis=1)
        if squares.max() > 500:  # the expansion below would lose digits
            return super().against(B)
        return partial(self._by_product, np.column_stack([B, -0.5 * squares, np.ones(len(B))]))

    @staticmethod
    def _by_product(left: NDArray, A: NDArray) -> NDArray:
        """−|a − b|² / 2 = (b, −|b|²/2, 1) · (a, 1, −|a|²/2), so one matrix product gives every exponent."""
        right = np.empty((left.shape[1], len(A)))
        right[:-2], right[-2] = A.T, 1
        right[-1] = -0.5 * np.einsum("ij,ij->j", right[:-2], right[:-2])
        R = left @ right
        return np.exp(R, out=R)

    def decay(self, A: NDArray, B: NDArray, R: NDArray) -> NDArray:
        return R


class Matern32(Smooth):
    _exponent = Exponent((Fraction(1), Fraction(1)), np.sqrt(3), squared=False)

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        s = np.sqrt(3) * cdist(A, B)
        return (1 + s) * np.exp(-s)

    def decay(self, A: NDArray, B: NDArray, R: NDArray) -> NDArray:
        return 3 * R / (1 + np.sqrt(3) * cdist(A, B))

    def decays(self, r: NDArray) -> tuple[NDArray, ...]:
        s = np.maximum(np.sqrt(3) * r, 1e-30)
        fall = np.exp(-s)
        return (1 + s) * fall, 3 * fall, 9 * fall / s, 27 * (1 + s) * fall / (s * s * s)


class Matern52(Smooth):
    _exponent = Exponent((Fraction(1), Fraction(1), Fraction(1, 3)), np.sqrt(5), squared=False)

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        s = np.sqrt(5) * cdist(A, B)
        return (1 + s * (1 + s / 3)) * np.exp(-s)

    def decay(self, A: NDArray, B: NDArray, R: NDArray) -> NDArray:
        s = np.sqrt(5) * cdist(A, B)
        return 5 / 3 * R * (1 + s) / (1 + s * (1 + s / 3))

    def decays(self, r: NDArray) -> tuple[NDArray, ...]:
        s = np.maximum(np.sqrt(5) * r, 1e-30)
        fall = np.exp(-s)
        return (1 + s * (1 + s / 3)) * fall, 5 / 3 * (1 + s) * fall, 25 / 3 * fall, 125 / 3 * fall / s


class Exponential(Correlation):
    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        return np.exp(-cdist(A, B, "cityblock"))

    def slopes(self, A: NDArray, B: NDArray, R: NDArray) -> Iterator[NDArray]:
        return (R * np.sign(b - a[:, None]) for a, b in zip(A.T, B.T, strict=True))


class Compact(Correlation):
    """A product over the inputs of a profile that falls from 1 at h = 0 to 0 at h = 1."""

    unit = 4.0

    def profile(self, h: NDArray) -> NDArray:
        raise NotImplementedError

    def profile_slope(self, h: NDArray) -> NDArray:
        raise NotImplementedError

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        R = np.ones((len(A), len(B)))
        for a, b in zip(A.T, B.T, strict=True):
            R *= self.profile(np.minimum(abs(a[:, None] - b), 1))
        return R

    def slopes(self, A: NDArray, B: NDArray, R: NDArray) -> Iterator[NDArray]:
        for a, b in zip(A.T, B.T, strict=True):
            gap = a[:, None] - b
            h = np.minimum(abs(gap), 1)
            # Where this factor is zero so is R, and so is the slope.
            yield R * np.sign(gap) * self.profile_slope(h) / np.maximum(self.profile(h), 1e-300)


class Linear(Compact):
    def profile(self, h: NDArray) -> NDArray:
        return 1 - h

    def profile_slope(self, h: NDArray) -> NDArray:
        return np.full_like(h, -1.0)


class Spherical(Compact):
    def profile(self, h: NDArray) -> NDArray:
        return (1 - h) ** 2 * (1 + 0.5 * h)

    def profile_slope(self, h: NDArray) -> NDArray:
        return 1.5 * (h * h - 1)


class CubicSpline(Compact):
    """The DACE toolbox's spline, with its knot at h = 0.2."""

    def profile(self, h: NDArray) -> NDArray:
        rest = 1 - h
        return np.where(h < 0.2, 1 - h * h * (15 - 30 * h), 1.25 * rest * rest * rest)

    def profile_slope(self, h: NDArray) -> NDArray:
        return np.where(h < 0.2, h * (90 * h - 30), -3.75 * (1 - h) ** 2)


class UserCorrelation(Correlation):
    """A user's function of two arrays of rows, differentiated by central differences."""

    def __init__(self, function: Callable[[NDArray, NDArray], Any]):
        self.function = function

    def __call__(self, A: NDArray, B: NDArray) -> NDArray:
        R = np.array(self.function(A, B), dtype=float, order="C")
        if R.shape != (len(A), len(B)):
            raise ValueError(f"correlation(A, B) must return shape {(len(A), len(B))}; got {R.shape}.")
        if not np.isfinite(R).all():
            raise ValueError("correlation(A, B) returned a value that is not finite.")
        return R

    def slopes(self, A: NDArray, B: NDArray, R: NDArray) -> Iterator[NDArray]:
        size = 1e-5
        return ((self(A + step, B) - self(A - step, B)) / (2 * size) for step in size * np.eye(A.shape[1]))


CORRELATIONS: dict[str, Correlation] = {
    "gaussian": Gaussian(),
    "exponential": Exponential(),
    "spherical": Spherical(),
    "linear": Linear(),
    "cubic_spline": CubicSpline(),
    "matern32": Matern32(),
    "matern52": Matern52(),
}


def resolve_correlation(correlation: Any, n_columns: int) -> Correlation:
    """The correlation that a name or a function stands for."""
    if isinstance(correlation, str) and correlation in CORRELATIONS:
        return CORRELATIONS[correlation]
    if not callable(correlation):
        raise ValueError(
            f"correlation must be one of {', '.join(CORRELATIONS)}, or a function; got {correlation!r}."
        )
    own = correlation if isinstance(correlation, Correlation) else UserCorrelation(correlation)
    probe = np.outer([0.0, 0.3, 1.0], np.ones(max(n_columns, 1)))
    R = own(probe, probe)
    if not (
        np.allclose(R.diagonal(), 1) and np.allclose(R, R.T) and np.allclose(R, own(probe + 1, probe + 1))
    ):
        raise ValueError(
            "correlation(A, B) must be symmetric, depend only on the difference of two rows, "
            "and equal 1 where they coincide."
        )
    return own
