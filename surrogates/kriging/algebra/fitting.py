"""From one output's scaled rows to the parameters of its process."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .correlations import Correlation
from .likelihood import Likelihood, Solution
from .search import Search


@dataclass(frozen=True)
class Parameters:
    """All that fitting chooses for one output. With the training rows, it fixes every prediction."""

    length_scale: NDArray  # in the units of the columns that vary
    nugget: float
    std_factor: float = 1.0
    repeat_weight: float = 1.0  # turns the scatter of repeated rows into a share of the process variance


@dataclass(frozen=True)
class Options:
    """The user's choices: bounds on the length scales in scaled units, shape (d, 2), and the nugget."""

    bounds: NDArray
    nugget: float | None
    fit_noise: bool


def least_nugget(n_rows: int) -> float:
    """About the rounding error in the eigenvalues of a correlation matrix."""
    return 4e-16 * np.sqrt(n_rows)


def choose_parameters(
    correlation: Correlation, X: NDArray, F: NDArray, y: NDArray, scatter: NDArray, options: Options
) -> Parameters:
    """Parameters with length scales in scaled units. ``scatter`` is the variance among each row's repeats."""
    least = least_nugget(len(X)) if options.nugget is None else max(options.nugget, 1e-300)
    n_free = int((options.bounds[:, 0] < options.bounds[:, 1]).sum())
    nugget_is_free = options.nugget is None and (options.fit_noise or n_free > 0)
    lower, upper = np.log(np.vstack([options.bounds, [least, 1e4 if nugget_is_free else least]])).T
    departure = y - F @ np.linalg.lstsq(F, y, rcond=None)[0]
    if X.shape[1] == 0 or abs(departure).max() < 1e-12 or (lower == upper).all():
        return Parameters(np.ones(X.shape[1]).clip(*options.bounds.T), least)

    # Near singularity the search is swayed by the last digits, which a change of units alters.
    X, F, y = (np.round(values * 2**36) / 2**36 for values in (X, F, y))
    # The scatter counts relative to the process variance, which the search gives: so repeat it.
    variance = 1.0
    for _ in range(3 if scatter.any() else 1):
        weight = 1 / variance
        likelihood = Likelihood(correlation, X, F, y, weight * scatter)
        solution = Search(likelihood, lower, upper, interpolate=not options.fit_noise).run()
        variance = solution.variance
    factor = _std_factor(solution, n_free / likelihood.freedom) if n_free else 1.0
    return Parameters(np.exp(solution.parameters[:-1]), solution.nugget, factor, weight)


def _std_factor(solution: Solution, scales_per_row: float) -> float:
    """How much to widen the textbook standard deviation, which takes the fitted correlation for the truth.

    Standardised leave-one-out residuals show part of the shortfall. They are optimistic themselves, the
    more so the more length scales were fitted to the same rows. The constants are empirical: they bring
    the mean coverage of 95% intervals on the benchmark's functions to about 97%.
    """
    squares = solution.weights**2 / (solution.leave_one_out_precision * solution.variance)
    squares = squares[np.isfinite(squares)]
    observed = np.sqrt(squares.mean()) if len(squares) else 1.0
    # Residuals that look small are believed only where they are very small.
    return float(1.3 * max(observed, np.clip(2 * observed, 0.5, 1)) * (1 + 6 * min(scales_per_row, 0.5)))
