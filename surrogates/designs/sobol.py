"""Sobol designs."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from .sequence import SequenceDesign


class Sobol(SequenceDesign):
    """The leading points of a scrambled Sobol sequence.

    It is most even at a power of two rows. With an integer seed, ``extend`` continues the sequence.

    Parameters
    ----------
    n_samples : int, optional
        Rows to draw; 10 for each variable by default.
    reach : float, optional
        By default the rows follow the inputs' distribution. With ``reach=4`` they are spread evenly
        over ±4 standard deviations of normal space.
    random_state : int, Generator or RandomState, optional
        Seeds the scrambling.

    Examples
    --------
    >>> from surrogates import RandomVariables, Sobol, normal
    >>> inputs = RandomVariables({"a": normal(0, 1), "b": normal(10, 2)})
    >>> Sobol(16, random_state=0).sample(inputs).shape
    (16, 2)
    """

    def _leading_points(self, n_points: int, n_columns: int, rng: np.random.Generator) -> NDArray:
        return qmc.Sobol(n_columns, rng=rng).random_base2((n_points - 1).bit_length())[:n_points]
