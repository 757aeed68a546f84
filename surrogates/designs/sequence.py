"""Designs that take the leading points of a scrambled low-discrepancy sequence."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .base import Design


class SequenceDesign(Design):
    """A subclass gives the sequence in ``_leading_points``."""

    def _leading_points(self, n_points: int, n_columns: int, rng: np.random.Generator) -> NDArray:
        raise NotImplementedError

    def _add_points(self, points: NDArray, n_new: int, rng: np.random.Generator) -> NDArray:
        n_old, n_columns = points.shape
        sequence = self._leading_points(n_old + n_new, n_columns, rng)
        if not n_old:
            return sequence
        # Dropping the points nearest to the old rows continues the sequence if they came from it,
        # in whatever order, and fills their gaps if they did not.
        distance, _ = KDTree(points).query(sequence)
        return sequence[np.sort(np.argsort(distance)[n_old:])]
