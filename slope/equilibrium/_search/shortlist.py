"""Where no bound holds, the surfaces of the grid that are worth trying for every sample. The rule is our own."""

import numpy as np

from .._slicing.records import Array

# A surface that comes within this multiple of some pilot's lowest factor is always kept.
WITHIN = 1.01
# The next nearest fill the list to this length. Each costs a sample one or two microseconds. On seeded sections,
# the surface that governed was among the first 50.
FEWEST = 100
# The list is given up if, among the last pilots, a surface that it lacked was lower by this share.
GREATEST_MISS = 0.003


class Shortlist:
    """Learns from pilots at which the whole grid was tried."""

    def __init__(self, n_grid: int) -> None:
        self._nearest = np.full(n_grid, np.inf)
        self._misses: list[float] = []
        self.surfaces: set[int] = set()

    def learn(self, factors: Array) -> float:
        """From one pilot's factors of the library. Returns the lowest that the list would have given before."""
        n_grid, lowest = len(self._nearest), factors.min()
        known = min(factors[n_grid:].min(initial=np.inf), factors[list(self.surfaces)].min(initial=np.inf))
        if lowest < np.inf:
            # As everywhere, an error in a factor near zero does not matter in proportion.
            self._misses.append((known - lowest) / max(lowest, 0.1))
            self._nearest = np.minimum(self._nearest, 1 + (factors[:n_grid] - lowest) / max(lowest, 1e-9))
            seen = np.flatnonzero(self._nearest < np.inf)
            seen = seen[np.argsort(self._nearest[seen], kind="stable")]
            self.surfaces = set(seen[: max(FEWEST, np.count_nonzero(self._nearest < WITHIN))].tolist())
        return float(known)

    def has_served(self, n_pilots: int) -> bool:
        return max(self._misses[-n_pilots:], default=0) < GREATEST_MISS
