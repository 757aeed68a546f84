"""How noisy each training row is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# The rows that bear the nugget. "scatter" is the model of version 1 files: all rows bear it equally, and
# each merged row has the scatter of its own repeats besides.
NoisyRows = Literal["all", "repeated", "scatter"]


def least_nugget(n_rows: int) -> float:
    """About the rounding error in the eigenvalues of a correlation matrix."""
    return 4e-16 * np.sqrt(n_rows)


@dataclass(frozen=True)
class Noise:
    """With a nugget g, row i has noise of variance σ² (g shares[i] + known[i]).

    A row that is the mean of repeats keeps their sum of squares about that mean, in units of a row whose
    share is 1, and its degrees of freedom. This is the "pure error" of regression: it measures σ² g alone.
    """

    shares: NDArray
    known: NDArray
    squares: NDArray
    freedom: NDArray

    @classmethod
    def even(cls, known: NDArray) -> Noise:
        """The same nugget on every row, and no repeats."""
        return cls(np.ones(len(known)), known, *np.zeros((2, len(known))))

    @classmethod
    def weighted(cls, shares: NDArray, squares: NDArray, freedom: NDArray) -> Noise:
        """A row with a small share still needs the least nugget."""
        return cls(shares, least_nugget(len(shares)) * np.maximum(1 - shares, 0), squares, freedom)

    def on_repeated_rows(self) -> Noise:
        """Rows are exact unless their repeats disagree."""
        return Noise.weighted(np.where(self.freedom > 0, self.shares, 0), self.squares, self.freedom)

    def take(self, rows: NDArray) -> Noise:
        return replace(self, **{name: values[rows] for name, values in vars(self).items()})
