"""What Monte Carlo keeps of its samples, in memory that does not grow with their number."""

import numpy as np

from ..intervals import Z_95, student_quantile
from ..limit_state import MOST_FAILURE_SAMPLES

MOST_VALUES = 1_000_000
_N_LOWEST = 1000


def curve_ranks(n: int) -> np.ndarray:
    """Ranks from 1 to n, spaced for a logarithmic axis."""
    return np.unique(np.geomspace(1, n, 200).round().astype(int))


class Tally:
    """Counts, moments, the first values and the lowest ones, over chunks of samples."""

    def __init__(self, threshold: float) -> None:
        self.threshold = threshold
        self.n = self.n_failures = 0
        self.mean = self._squares = 0.0
        self._chunks: list[tuple[int, int]] = []
        self._values: list[np.ndarray] = []
        self._failing: list[np.ndarray] = []
        self._lowest = np.empty(0)

    def add(self, X: np.ndarray, y: np.ndarray) -> None:
        failing = np.flatnonzero(y < self.threshold)
        if self.n_failures < MOST_FAILURE_SAMPLES:
            self._failing.append(X[failing[: MOST_FAILURE_SAMPLES - self.n_failures]])
        if self.n < MOST_VALUES:
            self._values.append(y[: MOST_VALUES - self.n].copy())
        low = y[y < self._lowest[-1]] if len(self._lowest) == _N_LOWEST else y
        self._lowest = np.sort(np.concatenate([self._lowest, low]))[:_N_LOWEST]
        with np.errstate(invalid="ignore"):  # A model may answer inf, which leaves the moments undefined.
            shift, share = y.mean() - self.mean, len(y) / (self.n + len(y))
            self._squares += float(y.var() * len(y) + shift**2 * self.n * share)
            self.mean += float(shift * share)
        self.n += len(y)
        self.n_failures += len(failing)
        self._chunks.append((len(y), len(failing)))

    @property
    def fraction(self) -> float:
        return self.n_failures / self.n

    @property
    def std(self) -> float:
        return float(np.sqrt(self._squares / max(self.n - 1, 1)))

    @property
    def values(self) -> np.ndarray:
        return np.concatenate(self._values)

    @property
    def failure_samples(self) -> np.ndarray:
        return np.concatenate(self._failing)

    def effective_size(self, stratified: bool) -> float:
        """The number of independent samples that would be as precise.

        Stratified chunks are independent of each other, so their scatter measures the gain, which is then
        discounted for being itself an estimate (Korn and Graubard).
        """
        n_chunks, p = len(self._chunks), self.fraction
        if not stratified or n_chunks < 8 or min(self.n_failures, self.n - self.n_failures) < 2 * n_chunks:
            return self.n
        sizes, failures = np.transpose(self._chunks)
        # Equal counts in every chunk do not prove zero variance: each may be rounded by up to one.
        scatter = max(np.sum((failures - sizes * p) ** 2) * n_chunks / (n_chunks - 1), n_chunks / 4)
        return float(p * (1 - p) * self.n**2 / scatter * (Z_95 / student_quantile(n_chunks - 1)) ** 2)

    def coefficient_of_variation(self, stratified: bool) -> float:
        if not self.n_failures:
            return np.inf
        return float(np.sqrt((1 - self.fraction) / (self.fraction * self.effective_size(stratified))))

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Values, and the probability of an answer at or below each."""
        ranks, kept = curve_ranks(self.n), np.sort(self.values)
        values = kept[np.maximum(ranks * len(kept) // self.n, 1) - 1]
        exact = ranks <= len(self._lowest)
        values[exact] = self._lowest[ranks[exact] - 1]
        return np.maximum.accumulate(values), ranks / self.n
