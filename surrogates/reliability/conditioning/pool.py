"""Weighted samples of the inputs that cover every range of the cheap model's value, down to its far tail."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..limit_state import LimitState
from ..subset.conditional_sampler import ConditionalSampler, Population
from ..subset.levels import next_threshold
from ..subset.lost_modes import LostModes, LostModeSearch

LEVEL_PROBABILITY = 0.1
# With this many samples of the first level below the last threshold, any mode that matters shows there.
_SEEN_DIRECTLY = 10


@dataclass(frozen=True)
class Pool:
    """Points of standard normal space, by rising cheap value. The weights add up to about 1.

    ``ancestors`` are the independent samples from which they descend, or -1 for a mode found by exploring.
    """

    U: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    ancestors: np.ndarray
    n_ancestors: int
    lost_cov: float

    def scores(self, values: np.ndarray) -> np.ndarray:
        """The normal score of each cheap value's rank. Ties share their middle rank."""
        below = np.r_[0, np.cumsum(self.weights)] / self.weights.sum()
        ranks = sum(below[np.searchsorted(self.values, values, side)] for side in ("left", "right")) / 2
        return special.ndtri(np.clip(ranks, below[1] / 2, 1 - 0.5 / self.n_ancestors))

    def variance(self, chances: np.ndarray) -> float:
        """Of the weighted count of failures, from its scatter among the ancestors (Chan and Lai, 2013)."""
        lost, *sums = np.bincount(self.ancestors + 1, self.weights * chances, self.n_ancestors + 1)
        labels = self.weights**2 @ (chances * (1 - chances))
        return float(self.n_ancestors * np.var(sums) + (self.lost_cov * lost) ** 2 + labels)


class Descent:
    """Subset simulation on the cheap model, a level at a time, which keeps the samples of every level."""

    def __init__(self, cheap: LimitState, n_samples: int, rng: np.random.Generator) -> None:
        self.cheap, self.rng, self.sampler = cheap, rng, ConditionalSampler(cheap, n_samples, rng)
        U = rng.standard_normal((n_samples, cheap.dimension))
        self.first = self.population = Population(U, cheap.values(U))
        self.probability, self.level, self.ancestors = 1.0, np.inf, np.arange(n_samples)
        self._parts: list[tuple[np.ndarray, ...]] = []

    @property
    def n_levels(self) -> int:
        return len(self._parts) + 1

    def deepen(self) -> bool:
        """Add a level. False if the cheap model falls no further."""
        population, n = self.population, len(self.ancestors)
        level = next_threshold(population.values, round(n * LEVEL_PROBABILITY), -np.inf)
        is_seed = population.values < level
        if not 0 < is_seed.sum() < n:
            return False
        self._parts.append(self._part(~is_seed))
        seeds = self.rng.permutation(np.flatnonzero(is_seed))
        self.probability, self.level = self.probability * len(seeds) / n, level
        self.population = self.sampler.grow(population, seeds, level, self.probability)
        self.ancestors = self.ancestors[seeds][np.arange(n) % len(seeds)]
        return True

    def find_lost_modes(self, max_levels: int) -> LostModes | None:
        """What else lies below the last level."""
        if self.probability * len(self.ancestors) >= _SEEN_DIRECTLY:
            return None
        problem = replace(self.cheap, threshold=self.level)
        return LostModeSearch(problem, self.first, self.population.U, self.probability).run(
            max_levels, self.rng
        )

    def pool(self, lost: LostModes | None = None) -> Pool:
        parts, lost_cov = [*self._parts, self._part(slice(None))], 0.0
        if lost is not None and lost.failing is not None:
            n = len(lost.failing.U)
            found = (lost.failing.U, lost.failing.values, np.full(n, lost.probability / n), np.full(n, -1))
            parts[-1:] = [self._part(lost.known), found]
            lost_cov = lost.genealogy.estimate(lost.probability).coefficient_of_variation
        U, values, weights, ancestors = (np.concatenate(one) for one in zip(*parts, strict=True))
        order = np.argsort(values, kind="stable")
        return Pool(U[order], values[order], weights[order], ancestors[order], len(self.ancestors), lost_cov)

    def _part(self, rows: np.ndarray | slice) -> tuple[np.ndarray, ...]:
        values = self.population.values[rows]
        weights = np.full(len(values), self.probability / len(self.ancestors))
        return self.population.U[rows], values, weights, self.ancestors[rows]
