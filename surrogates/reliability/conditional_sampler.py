"""Markov chains that leave the standard normal law, conditioned on ``model < level``, unchanged."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack

from .limit_state import LimitState

_TARGET_ACCEPTANCE = 0.44
_ROWS_PER_COEFFICIENT = 4
_LEAST_REDRAW_ACCEPTANCE = 0.25
_LOCAL_SHARE = 0.2


@dataclass(frozen=True)
class Population:
    """Points in standard normal space, their values, and the seed from which each one's chain started."""

    U: np.ndarray
    values: np.ndarray
    chain: np.ndarray


@dataclass(frozen=True)
class HalfSpace:
    """The points with ``u @ normal > distance``."""

    normal: np.ndarray
    distance: float

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        U = rng.standard_normal((n, len(self.normal)))
        along = -special.ndtri((1 - rng.random(n)) * special.ndtr(-self.distance))
        U += (along - U @ self.normal)[:, None] * self.normal
        return U


def enclosing_half_space(population: Population, seeds: np.ndarray, level: float) -> HalfSpace | None:
    """A half-space that holds every seed with room to spare, from a linear fit to the whole population."""
    n, d = population.U.shape
    if n < _ROWS_PER_COEFFICIENT * (d + 1) + 20 or not np.isfinite(population.values.sum()):
        return None
    weights = np.full(n, 1 / n)
    centre, mean = weights @ population.U, weights @ population.values
    U, y = population.U - centre, population.values - mean
    _, slope, failed = lapack.dposv(U.T @ U, y @ U)
    steepness = math.sqrt(slope @ slope)
    if failed or not 0 < steepness < np.inf:
        return None
    fitted = U @ slope
    residuals = y - fitted
    # Few of a Markov chain's rows are independent, so the fit flatters itself by more than d / n.
    scatter = math.sqrt(residuals @ residuals / (n - 3 * (d + 1)))
    edge = max(level - mean + 2 * scatter, fitted[seeds].max() + scatter)
    return HalfSpace(-slope / steepness, -(edge + centre @ slope) / steepness)


class ConditionalSampler:
    """Grows a chain from every seed, all chains in one array.

    The local move is adaptive conditional sampling (Papaioannou et al., 2015): v = ρ u + √(1 − ρ²) ξ, accepted
    if it stays below the level. Where a half-space holds the seeds tightly, most moves are instead fresh draws
    from it, accepted by the same rule, which forget the seed at once and need a single batch.
    """

    def __init__(self, problem: LimitState, n_samples: int, rng: np.random.Generator) -> None:
        self.problem, self.n_samples, self.rng = problem, n_samples, rng
        self.step = 0.6
        self.n_accepted = 0
        self._pause = 0

    def grow(self, population: Population, seeds: np.ndarray, level: float, probability: float) -> Population:
        """`n_samples` new states below `level`, a region of about this `probability`; `seeds` index the rows."""
        n, k = self.n_samples, len(seeds)
        # Row i belongs to chain i % k and follows row i - k; the seeds themselves come first.
        U, values = np.empty((k + n, self.problem.dimension)), np.empty(k + n)
        U[:k], values[:k] = population.U[seeds], population.values[seeds]
        self.n_accepted = 0
        space = self._useful_half_space(population, seeds, level, probability)
        n_local = n if space is None else min(n, k * math.ceil(_LOCAL_SHARE * (n // k)))
        self._walk(U[: k + n_local], values[: k + n_local], k, level)
        if space is not None and n_local < n:
            self._redraw(U[n_local:], values[n_local:], k, level, space)
        return Population(U[k:], values[k:], np.arange(n) % k)

    def _useful_half_space(
        self, population: Population, seeds: np.ndarray, level: float, probability: float
    ) -> HalfSpace | None:
        if self._pause:
            self._pause -= 1
            return None
        space = enclosing_half_space(population, seeds, level)
        acceptance = 0 if space is None else probability / max(special.ndtr(-space.distance), 1e-300)
        if acceptance < _LEAST_REDRAW_ACCEPTANCE / 2:
            self._pause = 2  # Far from linear: the next fits would be wasted too.
        return space if acceptance >= _LEAST_REDRAW_ACCEPTANCE else None

    def _walk(self, U: np.ndarray, values: np.ndarray, k: int, level: float) -> None:
        self.rng.standard_normal(out=U[k:])
        for i, start in enumerate(range(k, len(U), k)):
            proposal = U[start : start + k]
            before = slice(start - k, start - k + len(proposal))
            proposal *= self.step
            proposal += math.sqrt(1 - self.step**2) * U[before]
            proposed = self.problem.values(proposal)
            rejected = (proposed >= level).nonzero()[0]
            proposal[rejected] = U[before].take(rejected, axis=0)
            proposed[rejected] = values[before][rejected]
            values[start : start + k] = proposed
            n_accepted = len(proposal) - len(rejected)
            self.n_accepted += n_accepted
            surplus = (n_accepted - _TARGET_ACCEPTANCE * len(proposal)) / max(k, 20)
            self.step = min(self.step * math.exp(1.5 * surplus / math.sqrt(i + 1)), 1.0)

    def _redraw(self, U: np.ndarray, values: np.ndarray, k: int, level: float, space: HalfSpace) -> None:
        n = len(U)
        U[k:] = space.sample(n - k, self.rng)
        values[k:] = self.problem.values(U[k:])
        # A chain outside the half-space must stay where it is, since no draw could return it.
        movable = U[:k] @ space.normal > space.distance
        source = np.zeros((math.ceil(n / k), k), dtype=int)
        source.ravel()[:n] = np.arange(n) * (values < level)
        source[1:] *= movable
        self.n_accepted += np.count_nonzero(source[1:])
        source = np.maximum.accumulate(source).ravel()[:n]
        U[:], values[:] = U.take(source, axis=0), values[source]
