"""The precision of a subset simulation, read from the family tree of its samples."""

import math

import numpy as np

from ..intervals import lognormal_interval, student_quantile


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

    def select(self, seeds: np.ndarray) -> None:
        """Record that the rows `seeds` survive. Row i lies on chain i % (the number of chains)."""
        n_chains, parents = self.n_chains, seeds % self.n_chains
        length, n_longer = divmod(self.n_samples, n_chains)
        excess = np.bincount(parents, minlength=n_chains) / len(seeds) - length / self.n_samples
        excess[:n_longer] -= 1 / self.n_samples
        # A lone chain shows no scatter; it is given that of a single sample.
        self._within_levels += excess.dot(excess) * n_chains / (n_chains - 1) if n_chains > 1 else 1.0
        self._ancestors = self._ancestors[parents]

    def precision(self, estimate: float) -> tuple[float, tuple[float, float]]:
        """The coefficient of variation and the 95% interval."""
        shares = np.bincount(self._ancestors) / len(self._ancestors)
        concentration = float(shares @ shares)
        # Few ancestors make their estimate noisy. Independent levels give a steady floor under it.
        log_variance = max(-math.log1p(-min(concentration - 1 / self.n_samples, 0.7)), self._within_levels)
        quantile = student_quantile(2 + 2 / concentration)
        return math.sqrt(math.expm1(log_variance)), lognormal_interval(
            estimate, math.sqrt(log_variance), quantile
        )
