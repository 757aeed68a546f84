"""Moves of a Markov chain in standard normal space, fitted to where its samples have become narrow."""

import math

import numpy as np

# With fewer distinct samples for each dimension, their covariance is mostly noise.
_SAMPLES_A_DIMENSION = 4
# Tails heavier than a normal's keep a chain from sticking where the next level's seeds will come from.
_DEGREES_OF_FREEDOM = 3


class Proposal:
    """The autoregressive move v = √(1 − s²) u + s ξ, which leaves the prior unchanged in any dimension.

    Along the axes in which the weighted samples are clearly narrower than the prior, and the one in which they
    have moved, it is made about a Student law that is fitted to them.
    `count` is the number of independent samples that they are worth.
    """

    def __init__(self, U: np.ndarray, weights: np.ndarray, count: int) -> None:
        weights = weights / weights.sum()
        d, mean = U.shape[1], weights @ U
        scaled = (U - mean) * np.sqrt(weights)[:, None]
        axes = np.empty((d, 0))
        if count >= _SAMPLES_A_DIMENSION * (d + 2):
            variances, axes = np.linalg.eigh(scaled.T @ scaled)
            # Independent normal samples give eigenvalues down to this (Marchenko and Pastur's law).
            axes = axes[:, variances < 0.8 * (1 - math.sqrt(d / count)) ** 2]
        shift = mean - axes @ (mean @ axes)
        if count >= 3 * _SAMPLES_A_DIMENSION and shift @ shift > 2 * d / count:  # More than noise would give.
            axes = np.column_stack([axes, shift / np.linalg.norm(shift)])
        self.axes, self.centre = axes, mean @ axes
        self.spreads = np.linalg.norm(scaled @ axes, axis=0).clip(1e-12)

    def draw(self, U: np.ndarray, step: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """New points, and the log of the Metropolis-Hastings ratio if the target were the prior."""
        keep, shape = math.sqrt(1 - step**2), (_DEGREES_OF_FREEDOM + len(self.spreads)) / 2
        V, old = keep * U + step * rng.standard_normal(U.shape), U @ self.axes
        z = (old - self.centre) / self.spreads
        # Student's law is a normal one with a random scale, which is drawn given the present point.
        before = _DEGREES_OF_FREEDOM + np.sum(z**2, axis=1)
        scales = np.sqrt(before / (2 * rng.standard_gamma(shape, len(U))))
        z = keep * z + step * scales[:, None] * rng.standard_normal(z.shape)
        new, after = self.centre + self.spreads * z, _DEGREES_OF_FREEDOM + np.sum(z**2, axis=1)
        V += (new - V @ self.axes) @ self.axes.T
        return V, np.sum(old**2 - new**2, axis=1) / 2 + shape * np.log(after / before)
