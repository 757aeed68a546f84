"""Σ wᵢ ρ(a, bᵢ) to about 22 digits, in ordinary floating point.

A smooth function gives a nearly singular correlation matrix, and weights of 1e9 or more that cancel. The
last digit of each correlation then shows in the prediction as jitter, which stops an optimiser.

Each number is split here into a head on a coarse binary grid and a small tail. Heads have so few bits that
their products and sums are exact, and only the tails are rounded. The exponential is read from a table, as
by Tang, and the dot product is split as by Ozaki et al.; putting the two together is our own.

References
----------
Tang, P. T. P. (1989). Table-driven implementation of the exponential function in IEEE floating-point
arithmetic. ACM Transactions on Mathematical Software 15(2), 144-157.

Ozaki, K., Ogita, T., Oishi, S. and Rump, S. M. (2012). Error-free transformations of matrix multiplication
by using fast routines of matrix multiplication and its applications. Numerical Algorithms 59(1), 95-118.
"""

from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

_STEP_BITS = 10  # the table has a row for every 2⁻¹⁰ of t
_HEAD_BITS = 20  # of coordinates, and of t
_VALUE_BITS = _STEP_BITS + _HEAD_BITS  # the head of a correlation
_TABLE_BITS = 128  # the table is worked out in integers, with this many bits after the point
_LAST_T = 56  # beyond this a correlation is below 1e-21
_N_SLICES = 3
_BLOCK_ENTRIES = 2**14  # a dozen arrays of this size stay in the processor's cache


class Exponent(NamedTuple):
    """ρ = P(t) exp(−t), where t is ``rate`` times the distance, or with ``squared`` the square of that."""

    polynomial: tuple[Fraction, ...]  # P's coefficients, from the constant up
    rate: float
    squared: bool


class PreciseSum:
    """The weighted sum of the correlations between any row and the rows of ``B``."""

    def __init__(self, exponent: Exponent, B: NDArray, weights: NDArray):
        self.exponent = exponent
        self.head, tail, excess = _split_rows(B * exponent.rate)
        self.right = np.vstack([-2 * (self.head + tail).T, -2 * tail.T, np.ones(len(B)), excess])
        self.weights, self.slices = weights, _slices(weights)

    def __call__(self, A: NDArray) -> NDArray:
        size = max(_BLOCK_ENTRIES // len(self.weights), 1)
        return np.concatenate([self._sum(A[start : start + size]) for start in range(0, len(A), size)])

    def _sum(self, A: NDArray) -> NDArray:
        head, tail = _correlations(self.exponent.polynomial, *self._argument(A))
        # The partial sums cancel, so they are added from the largest down.
        return (head @ self.slices).cumsum(axis=1)[:, -1] + tail @ self.weights

    def _argument(self, A: NDArray) -> tuple[NDArray, NDArray]:
        """The head and tail of t, for each row of A with each row of B."""
        head, tail, excess = _split_rows(A.clip(-1e6, 1e6) * self.exponent.rate)
        square = cdist(head, self.head, "sqeuclidean")
        square_tail = np.column_stack([tail, head, excess, np.ones(len(A))]) @ self.right
        if self.exponent.squared:
            t = _to_grid(square, _HEAD_BITS)
            return t, (square - t) + square_tail
        distance = np.sqrt(np.maximum(square + square_tail, 0))
        t = _to_grid(distance, _HEAD_BITS)
        return t, ((square - t * t) + square_tail) / np.maximum(distance + t, 1e-11)


def _to_grid(values: NDArray, bits: int) -> NDArray:
    """The nearest multiples of 2 to the power −bits."""
    return np.rint(values * 2.0**bits) * 2.0**-bits


def _split_rows(rows: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Heads, tails, and by how much each row's squared length exceeds that of its head."""
    head = _to_grid(rows, _HEAD_BITS)
    tail = rows - head
    return head, tail, np.einsum("ij,ij->i", tail, rows + head)


def _slices(weights: NDArray) -> NDArray:
    """Columns that add up to the weights. All but the last have exact dot products with heads."""
    bits = 52 - _VALUE_BITS - len(weights).bit_length()
    top = int(np.frexp(abs(weights).max())[1])
    slices, rest = [], weights
    for count in range(1, _N_SLICES + 1):
        slices.append(_to_grid(rest, count * bits - top))
        rest = rest - slices[-1]
    return np.column_stack([*slices, rest])


def _correlations(polynomial: tuple[Fraction, ...], t: NDArray, t_tail: NDArray) -> tuple[NDArray, NDArray]:
    """The head and tail of ρ, by Taylor's series about the nearest row of the table."""
    value, value_tail, slope, *series = _table(polynomial)
    t = np.minimum(t, _LAST_T)
    nearest = np.rint(t * 2**_STEP_BITS)
    row, step = nearest.astype(np.intp), t - nearest * 2.0**-_STEP_BITS
    whole_step, tail = step + t_tail, np.zeros_like(t)
    for coefficients in reversed(series):
        tail += coefficients[row]
        tail *= whole_step
    slopes = slope[row]
    return value[row] + slopes * step, tail + slopes * t_tail + value_tail[row]


@cache
def _table(polynomial: tuple[Fraction, ...]) -> list[NDArray]:
    """ρ's head and tail, its slope's head and tail, and its next four Taylor coefficients."""
    n_rows, one = (_LAST_T << _STEP_BITS) + 1, 1 << _TABLE_BITS
    exact = Context(prec=60)
    ratio = int(exact.multiply(exact.exp(Decimal(-(2.0**-_STEP_BITS))), one))
    powers = accumulate(range(1, n_rows), lambda last, _: last * ratio >> _TABLE_BITS, initial=one)
    decay, rows = np.array(list(powers), dtype=object), np.arange(n_rows)
    t, columns = rows * 2.0**-_STEP_BITS, []
    for order in range(6):
        if order < 2:
            scaled = sum(
                (decay * rows.astype(object) ** k * c.numerator // c.denominator) >> (k * _STEP_BITS)
                for k, c in enumerate(polynomial)
            )
            shift = _TABLE_BITS - (_VALUE_BITS, _STEP_BITS)[order]
            head = (scaled + (1 << (shift - 1))) >> shift << shift
            columns += [np.array(part, dtype=float) / float(one) for part in (head, scaled - head)]
        else:
            factor = np.polyval([float(c) for c in reversed(polynomial)], t)
            columns.append(factor * np.exp(-t) / factorial(order))
        # (P exp(−t))' = (P' − P) exp(−t)
        higher = (*polynomial[1:], Fraction(0))
        polynomial = tuple((k + 1) * higher[k] - c for k, c in enumerate(polynomial))
    return columns
