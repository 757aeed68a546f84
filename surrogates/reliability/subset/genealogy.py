"""The precision of a subset simulation, read from the family tree of its samples."""

import math
from dataclasses import dataclass

import numpy as np

from ..intervals import lognormal_interval, student_quantile


@dataclass(frozen=True)
class Estimate:
    """An unbiased probability, with its error and its 95% interval."""

    probability: float
    coefficient_of_variation: float
    interval: tuple[float, float]

    def __add__(self, other: "Estimate") -> "Estimate":
        """Of two parts of one region. They share a first level, so the ends are added, which errs on the wide side."""
        total = self.probability + other.probability
        std = math.hypot(*(one.probability * one.coefficient_of_variation for one in (self, other)))
        lower, upper = np.add(self.interval, other.interval).tolist()
        return Estimate(total, std / total, (lower, min(upper, 1.0)))


class Genealogy:
    """Follows every chain back to its ancestor among the first level's independent samples.

    If those ancestors own shares w of the failing samples, Σ w² − 1/n estimates the squared coefficient of
    variation, with all dependence included (Chan and Lai, 2013).
    """

    def __init__(self, n_samples: int) -> None:
        self.n_samples = n_samples
        self._ancestors = np.arange(n_samples)
        self._within_levels = 0.0

    @property
    def n_chains(self) -> int:
        return len(self._ancestors)

    def select(self, seeds: np.ndarray, n_rows: int) -> None:
        """Record that `seeds` survive among a level's rows. Row i lies on chain i % (the number of chains)."""
        n_chains, parents = self.n_chains, seeds % self.n_chains
        length, n_longer = divmod(n_rows, n_chains)
        excess = np.bincount(parents, minlength=n_chains) / len(seeds) - length / n_rows
        excess[:n_longer] -= 1 / n_rows
        # A lone chain shows no scatter; it is given that of a single sample.
        self._within_levels += excess.dot(excess) * n_chains / (n_chains - 1) if n_chains > 1 else 1.0
        self._ancestors = self._ancestors[parents]

    def estimate(self, probability: float, among: np.ndarray | slice = slice(None)) -> Estimate:
        """The `probability` of the last survivors, or of those `among` them, with its error."""
        ancestors = self._ancestors[among]
        shares = np.bincount(ancestors) / len(ancestors)
        concentration = float(shares @ shares)
        # Few ancestors make their estimate noisy. Independent levels give a steady floor under it.
        log_variance = max(-math.log1p(-min(concentration - 1 / self.n_samples, 0.7)), self._within_levels)
        interval = lognormal_interval(
            probability, math.sqrt(log_variance), student_quantile(2 + 2 / concentration)
        )
        return Estimate(probability, math.sqrt(math.expm1(log_variance)), interval)
