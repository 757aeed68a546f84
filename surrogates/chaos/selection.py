"""Choose the degree and the terms by the corrected leave-one-out error.

That error, and choosing along a greedy path, follow Blatman and Sudret (2011). The candidates among many
variables, the handicap of high degrees and the pruning are our own.
"""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from sklearn import config_context
from sklearn.linear_model import orthogonal_mp

from .polynomials import STRIDE, Polynomials, Term, padded, products

_ALL_TERMS_UP_TO = 700  # beyond this many, only the neighbours of the terms chosen so far are candidates
_MOST_NEIGHBOURS, _MOST_TERMS = 2000, 500
_MOST_TERMS_A_ROW = 0.6
# Each further degree, and each further column, multiplies a candidate's correlation by this. Among thousands of
# terms some always fit by chance, and simple ones are likelier to be real.
_HANDICAP = 0.85
_GAIN, _PATIENCE = 0.8, 2  # the search ends after this many degrees that fail to cut the squared error so far
_LARGE = 200_000  # numbers
_EXACT = 1e-24  # a squared error, over the variance


@dataclass(frozen=True)
class Expansion:
    """``error`` is the corrected leave-one-out mean square. The first term is the constant."""

    codes: NDArray
    coefficients: NDArray
    error: float


class Selection:
    """The best expansion so far of ``y``, which has unit variance, in one family of polynomials."""

    def __init__(self, polynomials: Polynomials, X: NDArray, y: NDArray) -> None:
        self.polynomials, self.X, self.y = polynomials, X, y
        self.best = _best_prefix(padded([()]), np.ones((1, len(y))), y)
        self._latest, self._n_idle = self.best, 0

    @property
    def is_finished(self) -> bool:
        return self._n_idle >= _PATIENCE or self.best.error < _EXACT

    def try_degree(self, degree: int) -> None:
        d, n = self.X.shape[1], len(self.y)
        is_small = math.comb(d + degree, degree) <= _ALL_TERMS_UP_TO
        codes = _all_terms(d, degree) if is_small else _neighbours(self._latest, d, degree)
        values = products(self.polynomials.table(self.X, degree), codes)
        most = min(int(_MOST_TERMS_A_ROW * n), _MOST_TERMS, 2 * len(self._latest.codes) + 10 + 2 * d)
        found = _pruned(codes, values, _pursue(codes, values, self.y, most), self.y)
        # A function that is even or odd, or that waves, gains nothing from the first few degrees.
        is_idle = found.error > _GAIN * self.best.error and (degree > 4 or self.best.error < 0.1)
        self._latest, self._n_idle = found, self._n_idle + 1 if is_idle else 0
        if found.error < self.best.error:
            self.best = found


@lru_cache(64)
def _all_terms(d: int, degree: int) -> NDArray:
    terms: list[tuple[Term, int]] = [((), degree)]
    for column in range(d):
        terms += [
            ((*term, column * STRIDE + k), left - k) for term, left in terms for k in range(1, left + 1)
        ]
    return padded([term for term, _ in terms])


def _neighbours(expansion: Expansion, d: int, degree: int) -> NDArray:
    """The terms, each column alone, and the largest terms with a column raised by one or two degrees."""
    order = np.argsort(-abs(expansion.coefficients[1:])) + 1
    kept = [tuple(filter(None, row)) for row in expansion.codes[order].tolist()]
    columns = list(dict.fromkeys(code // STRIDE for term in kept for code in term))
    terms = dict.fromkeys([(), *kept, *((j * STRIDE + k,) for j in range(d) for k in range(1, degree + 1))])
    limit = len(terms) + _MOST_NEIGHBOURS
    # By rank, so that the limit cuts off the products of lesser terms and lesser columns.
    ranks = np.outer(np.arange(1, len(kept) + 1), np.arange(1, len(columns) + 1))
    for place in np.argsort(ranks, axis=None, kind="stable").tolist():
        term, start = kept[place // len(columns)], columns[place % len(columns)] * STRIDE
        own = next((code for code in term if 0 < code - start < STRIDE), start)
        others, room = [code for code in term if code != own], degree - sum(code % STRIDE for code in term)
        for rise in range(1, min(room, 2) + 1):
            terms[tuple(sorted([*others, own + rise]))] = None
        if len(terms) > limit:
            break
    return padded(list(terms))


def _pursue(codes: NDArray, values: NDArray, y: NDArray, most: int) -> NDArray:
    """The constant, then terms in the order in which orthogonal matching pursuit takes them."""
    centred = values - values.mean(axis=1, keepdims=True)
    norms = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    usable = np.flatnonzero(norms > 1e-9)
    if min(most, len(usable)) < 2:
        return np.r_[0, usable[np.argsort(-abs(centred[usable] @ y) / norms[usable])[:most]]]
    if len(usable) <= most:  # the rows can bear them all, so least squares ranks them
        sizes = np.linalg.lstsq(centred[usable].T, y, rcond=1e-10)[0]
        return np.r_[0, usable[np.argsort(-abs(sizes))]]
    complexity = (codes[usable] % STRIDE).sum(axis=1) + (codes[usable] > 0).sum(axis=1)
    atoms = centred[usable] * (_HANDICAP ** (complexity - 2) / norms[usable])[:, None]
    if atoms.size > _LARGE:  # memory sets the pace, and only the order is wanted
        atoms, y = atoms.astype(np.float32), y.astype(np.float32)
    # It warns when it stops early, at an exact fit. A large y keeps its absolute tolerance from doing so too soon.
    with (
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),
        config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        path = orthogonal_mp(
            atoms.T, 1e6 * y, n_nonzero_coefs=min(most, len(usable)), precompute=False, return_path=True
        )
    steps = (path.reshape(len(usable), -1) != 0).sum(axis=1)
    return np.r_[0, usable[np.argsort(-steps, kind="stable")[: np.count_nonzero(steps)]]]


def _pruned(codes: NDArray, values: NDArray, order: NDArray, y: NDArray) -> Expansion:
    """A term taken early may be idle once later ones are in, so they are also tried by size."""
    first = _best_prefix(codes[order], values[order], y)
    by_size = order[np.r_[0, 1 + np.argsort(-abs(first.coefficients[1:]))]]
    second = _best_prefix(codes[by_size], values[by_size], y)
    return second if second.error < first.error else first


def _best_prefix(codes: NDArray, values: NDArray, y: NDArray) -> Expansion:
    """One QR factorisation gives the least-squares fit, and its error, for every count of leading terms."""
    packed, reflectors, _, _ = lapack.dgeqrf(values.T)
    Q, n = lapack.dorgqr(packed, reflectors)[0], len(y)
    inverse = np.triu(lapack.dtrtri(packed[: len(values)])[0])
    projections, sizes = y @ Q, np.arange(1, len(values) + 1)
    residuals = (y[:, None] - np.cumsum(Q * projections, axis=1)) / np.maximum(
        1 - np.cumsum(Q * Q, axis=1), 1e-12
    )
    # Chapelle, Vapnik and Bengio's correction, for the rows that are few beside the terms.
    correction = n / np.maximum(n - sizes, 1e-12) * (1 + np.cumsum((inverse * inverse).sum(axis=0)))
    errors = np.maximum((residuals * residuals).mean(axis=0) * correction, _EXACT / 2)
    size = int(np.nanargmin(errors)) + 1
    return Expansion(codes[:size], inverse[:size, :size] @ projections[:size], float(errors[size - 1]))
