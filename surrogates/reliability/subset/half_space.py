"""A half-space of standard normal space that holds the region below a level, and exact draws from it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack


@dataclass(frozen=True)
class HalfSpace:
    """The points with ``u @ normal > distance``."""

    normal: np.ndarray
    distance: float

    @property
    def probability(self) -> float:
        return math.erfc(self.distance / math.sqrt(2)) / 2

    def holds(self, U: np.ndarray) -> np.ndarray:
        return U.dot(self.normal) > self.distance

    def fill(self, U: np.ndarray, rng: np.random.Generator) -> None:
        """Overwrite the C-contiguous `U` with standard normal points of the half-space."""
        rng.standard_normal(out=U)
        excess = special.ndtri((1 - rng.random(len(U))) * self.probability)
        excess += U.dot(self.normal)
        blas.dger(-1.0, self.normal, excess, a=U.T, overwrite_a=True)


def enclosing_half_space(
    U: np.ndarray, values: np.ndarray, seeds: np.ndarray, level: float
) -> HalfSpace | None:
    """A half-space that holds every seed with room to spare, from a linear fit to the latest rows."""
    n_terms = U.shape[1] + 1
    n = min(len(U), 200 + 20 * n_terms)
    if n < 4 * n_terms + 20:
        return None
    if level == math.inf or np.count_nonzero(np.isinf(values[-n:])):
        return None
    y = values[-n:] - level
    basis = np.ones((n_terms, n))
    basis[1:] = U[-n:].T
    _, coefficients, failed = lapack.dposv(basis.dot(basis.T), basis.dot(y))
    slope = coefficients[1:]
    steepness = math.sqrt(slope.dot(slope))
    if failed or not 0 < steepness < math.inf:
        return None
    y -= coefficients.dot(basis)
    # Few of a Markov chain's rows are independent, so the fit flatters itself more than usual.
    scatter = math.sqrt(y.dot(y) / (n - 3 * n_terms))
    edge = max(2 * scatter - coefficients[0], seeds.dot(slope).max() + scatter)
    return HalfSpace(slope / -steepness, -edge / steepness)
