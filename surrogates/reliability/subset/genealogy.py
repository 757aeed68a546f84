"""The precision of a subset simulation, read from the family tree of its samples."""

import math
from dataclasses import dataclass

import numpy as np

from ..intervals import lognormal_interval, student_quantile


@dataclass(frozen=True)
class Estimate:
    """An unbiased probability with a lognormal error, whose size is itself estimated."""

    probability: float
    coefficient_of_variation: float
    degrees_of_freedom: float

    @property
    def interval(self) -> tuple[float, float]:
        log_std = math.sqrt(math.log1p(self.coefficient_of_variation**2))
        return lognormal_interval(self.probability, log_std, student_quantile(self.degrees_of_freedom))

    def __add__(self, other: "Estimate") -> "Estimate":
        """Of independent estimates, with Welch and Satterthwaite's degrees of freedom."""
        total, parts = self.probability + other.probability, (self, other)
        variances = np.array([one.probability / total * one.coefficient_of_variation for one in parts]) ** 2
        freedom = variances.sum() ** 2 / np.sum(variances**2 / [one.degrees_of_freedom for one in parts])
        return Estimate(total, math.sqrt(variances.sum()), float(freedom))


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
        return Estimate(probability, math.sqrt(math.expm1(log_variance)), 2 + 2 / concentration)
