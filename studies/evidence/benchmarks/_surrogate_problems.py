"""Standard test functions with a cheap version, with gradients, and with random inputs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

from surrogates import RandomVariables, lognormal, uniform

from ._kriging_problems import PROBLEMS, Problem, borehole, currin, ishigami


def forrester(x: NDArray) -> NDArray:
    return (6 * x - 2) ** 2 * np.sin(12 * x - 4)


def forrester_low(x: NDArray) -> NDArray:
    return 0.5 * forrester(x) + 10 * (x - 0.5) - 5


def currin_low(a: NDArray, b: NDArray) -> NDArray:
    steps = (-0.05, 0.05)
    return np.mean([currin(a + i, np.maximum(b + j, 1e-9)) for i in steps for j in steps], axis=0)


def park(a: NDArray, b: NDArray, c: NDArray, d: NDArray) -> NDArray:
    return (np.sqrt(a**2 + (b + c**2) * d) - a) / 2 + (a + 3 * d) * np.exp(1 + np.sin(c))


def park_low(a: NDArray, b: NDArray, c: NDArray, d: NDArray) -> NDArray:
    return (1 + np.sin(a) / 10) * park(a, b, c, d) - 2 * a + b**2 + c**2 + 0.5


def borehole_low(*x: NDArray) -> NDArray:
    well, radius, upper, upper_head, lower, lower_head, length, conductivity = x
    log = np.log(radius / well)
    resistance = 1.5 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower
    return 5 * upper * (upper_head - lower_head) / (log * resistance)


# The problem on its cheap rows, the cheap function, and the number of expensive rows.
TWO_FIDELITIES: dict[str, tuple[Problem, Callable, int]] = {
    "Forrester, 6 + 14": (Problem(forrester, [(0, 1)], 14), forrester_low, 6),
    "Currin, 12 + 40": (Problem(currin, [(0, 1)] * 2, 40), currin_low, 12),
    "Park, 15 + 50": (Problem(park, [(0, 1)] * 4, 50), park_low, 15),
    "borehole, 15 + 60": (replace(PROBLEMS["borehole, 80"], n_samples=60), borehole_low, 15),
}
WITH_GRADIENTS = {
    "borehole, 20": replace(PROBLEMS["borehole, 80"], n_samples=20),
    "Rosenbrock 4-D, 20": replace(PROBLEMS["Rosenbrock 4-D, 60"], n_samples=20),
    "wing weight, 20": replace(PROBLEMS["wing weight, 100"], n_samples=20),
}


def gradients_of(problem: Problem, X: NDArray) -> NDArray:
    """By central differences, which are good to about ten digits here."""
    steps = np.diag(1e-5 * np.ptp(problem.box, axis=1))
    rises = [problem.function(*(X + step).T) - problem.function(*(X - step).T) for step in steps]
    return np.column_stack(rises) / (2 * steps.diagonal())


def hundred(*columns: NDArray) -> NDArray:
    """The 100-variable function of UQLab's examples."""
    x, k = np.array(columns), np.arange(1, 101)
    sums = k @ (x**3 - 5 * x + np.log(x**2 + x**4) / 3) / 100
    return 3 + sums + x[0] * x[1] ** 2 + x[1] * x[3] - x[2] * x[4] + x[50] + x[49] * x[53] ** 2


def wedge(cohesion: NDArray, friction: NDArray, weight: NDArray, depth: NDArray) -> NDArray:
    """An infinite slope at 30°."""
    return cohesion / (0.433 * weight * depth) + np.tan(np.radians(friction)) / 0.577


def _inputs(marginals: list) -> RandomVariables:
    return RandomVariables({f"x{j}": one for j, one in enumerate(marginals)})


# The function, its inputs, the number of rows, and the degrees that the peer tries.
CHAOS: dict[str, tuple[Callable, RandomVariables, int, tuple[int, ...]]] = {
    "Ishigami, 100": (ishigami, _inputs([uniform(-np.pi, np.pi)] * 3), 100, (6, 8, 10, 12, 14)),
    "borehole, 100": (
        borehole,
        _inputs([uniform(*at) for at in PROBLEMS["borehole, 80"].box]),
        100,
        (2, 3, 4, 5),
    ),
    "100 variables, 400": (
        hundred,
        _inputs([uniform(1, 3 if j == 19 else 2) for j in range(100)]),
        400,
        (1, 2),
    ),
    "lognormal slope, 60": (
        wedge,
        _inputs([lognormal(mean, cov=cov) for mean, cov in [(10, 0.3), (30, 0.1), (19, 0.05), (3, 0.2)]]),
        60,
        (2, 3, 4, 5, 6),
    ),
}


def chaos_rows(inputs: RandomVariables, n_rows: int, seed: int) -> tuple[NDArray, NDArray]:
    """A random Latin hypercube, and 2,000 random test rows."""
    rng = np.random.default_rng(seed)
    cube = qmc.LatinHypercube(len(inputs.names), rng=rng).random(n_rows)
    return inputs.from_normal(ndtri(cube)), inputs.sample(2000, rng)
