"""What the cheap model's value says about the expensive one's: a regression whose scatter may vary."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .pool import Pool

_BANDWIDTH = 0.8  # in normal scores, over which the scatter is taken to be alike
_BORROWED_RUNS = 1.0  # the weight, in runs, of the overall scatter in each local one
# Student's degrees of freedom: at most these for the estimate, and these for what the runs cannot rule out.
_LIGHT_TAILS, _HEAVY_TAILS = 30, 7
# The latter fall to these where the errors lean towards failure by this many standard errors of their skewness.
_SKEWED_TAILS, _CLEARLY_SKEWED = 3, 3.0


@dataclass(frozen=True)
class Guide:
    """The chance that the expensive model fails at each point of the pool: as expected, and with heavy tails.

    ``correlation`` is that of the two models over the inputs' whole distribution.
    """

    chances: np.ndarray
    cautious: np.ndarray
    correlation: float


def fit_guide(pool: Pool, cheap: np.ndarray, expensive: np.ndarray, threshold: float) -> Guide:
    """From runs with these ``cheap`` and ``expensive`` values."""
    # Two factors of safety differ by a ratio, which a logarithm makes even.
    is_ratio = threshold > 0 and expensive.min() > 0 and pool.values[0] > 0
    margins = _finite(np.log(expensive / threshold) if is_ratio else expensive - threshold)
    values = _finite(np.log(np.r_[cheap, pool.values]) if is_ratio else np.r_[cheap, pool.values])
    n, scores = len(cheap), pool.scores(np.r_[cheap, pool.values])
    # The value serves where the two models are alike, and its rank where their scales differ.
    columns = np.column_stack(
        [np.ones(len(scores)), scores, (values - values[:n].mean()) / (values[:n].std() or 1)]
    )
    F, grid = columns[:n], np.linspace(scores.min(), scores.max(), 60)
    nearness = np.exp(-0.5 * ((grid[:, None] - scores[:n]) / _BANDWIDTH) ** 2)
    precision, floor = np.ones(n), (1e-4 * margins.std()) ** 2 + 1e-200
    for _ in range(3):
        covariance = np.linalg.inv(F.T * precision @ F + np.diag([0, 1e-3, 1e-3]) * precision.mean())
        coefficients = covariance @ (F.T * precision @ margins)
        leverage = np.einsum("ij,jk,ik->i", F, covariance, F) * precision
        squares = (margins - F @ coefficients) ** 2 / np.maximum(1 - leverage, 0.05) + floor
        local = (nearness @ squares + _BORROWED_RUNS * squares.mean()) / (
            nearness.sum(axis=1) + _BORROWED_RUNS
        )
        precision = 1 / np.interp(scores[:n], grid, local)
    columns, scatter = columns[n:], np.interp(scores[n:], grid, local)
    mean = columns @ coefficients
    t = -mean / np.sqrt(scatter + ((columns @ covariance) * columns).sum(axis=1))
    explained = np.cov(mean, aweights=pool.weights, ddof=0)
    correlation = np.sqrt(explained / (explained + pool.weights @ scatter))
    sign = np.sign(np.cov(mean, scores[n:], aweights=pool.weights, ddof=0)[0, 1])
    errors = (margins - F @ coefficients) * np.sqrt(precision)
    is_skewed = np.mean((errors - errors.mean()) ** 3) < -_CLEARLY_SKEWED * np.sqrt(6 / n) * errors.std() ** 3
    tails = (_LIGHT_TAILS, _SKEWED_TAILS if is_skewed else _HEAVY_TAILS)
    light, heavy = (_student(min(n - 3, most), t) for most in tails)
    return Guide(light, heavy, float(sign * correlation))


def _finite(values: np.ndarray) -> np.ndarray:
    """Infinite values are held at the ends of the others, on their own side of 0."""
    finite = values[np.isfinite(values)]
    return values.clip(finite.min(initial=-1e-9), finite.max(initial=1e-9))


def _student(freedom: int, t: np.ndarray) -> np.ndarray:
    """Student's distribution function, interpolated, as it is slow on a whole pool."""
    grid = np.linspace(-8, 8, 801)
    return np.exp(np.interp(np.arcsinh(t), grid, np.log(special.stdtr(freedom, np.sinh(grid)))))
