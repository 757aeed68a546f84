"""Standard test functions of computer experiments, each on its usual box."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc


@dataclass(frozen=True)
class Problem:
    function: Callable[..., NDArray]
    box: list[tuple[float, float]]
    n_samples: int
    noise: float = 0.0  # on the training rows, over the function's standard deviation

    def data(self, seed: int, n_test: int = 2000) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """X and y on a random Latin hypercube, then X and the exact y at uniform test rows."""
        rng, (lower, upper) = np.random.default_rng(seed), np.array(self.box, dtype=float).T
        X = qmc.scale(qmc.LatinHypercube(len(lower), rng=rng).random(self.n_samples), lower, upper)
        X_test = rng.uniform(lower, upper, (n_test, len(lower)))
        y_test = self.function(*X_test.T)
        return X, self.function(*X.T) + rng.normal(0, self.noise * y_test.std(), len(X)), X_test, y_test


def branin(a: NDArray, b: NDArray) -> NDArray:
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def ishigami(a: NDArray, b: NDArray, c: NDArray) -> NDArray:
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def borehole(*x: NDArray) -> NDArray:
    well, radius, upper, upper_head, lower, lower_head, length, conductivity = x
    log = np.log(radius / well)
    resistance = 1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (log * resistance)


def welch(*columns: NDArray) -> NDArray:
    x = dict(enumerate(columns, start=1))
    slopes = {2: 0.05, 3: 0.08, 5: 1, 6: -0.03, 7: 0.03, 9: -0.09, 10: -0.01, 11: -0.07}
    slopes |= {14: -0.04, 15: 0.06, 17: -0.01, 18: -0.03, 19: -5}
    curved = 5 * x[12] / (1 + x[1]) + 5 * (x[4] - x[20]) ** 2 + 40 * x[19] ** 3 + 0.25 * x[13] ** 2
    return curved + sum(slope * x[k] for k, slope in slopes.items())


def franke(a: NDArray, b: NDArray) -> NDArray:
    a, b = 9 * a, 9 * b
    return (
        0.75 * np.exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
        + 0.75 * np.exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        + 0.5 * np.exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
        - 0.2 * np.exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def camel(a: NDArray, b: NDArray) -> NDArray:
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def currin(a: NDArray, b: NDArray) -> NDArray:
    return (1 - np.exp(-0.5 / b)) * np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)


def _hartmann(x: tuple[NDArray, ...], widths: list, centres: list) -> NDArray:
    gaps = np.column_stack(x)[:, None] - 1e-4 * np.array(centres)
    return -np.exp(-(gaps**2 * widths).sum(axis=2)) @ [1, 1.2, 3, 3.2]


def hartmann3(*x: NDArray) -> NDArray:
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return _hartmann(x, [[3, 10, 30], [0.1, 10, 35]] * 2, centres)


def hartmann6(*x: NDArray) -> NDArray:
    widths = [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8]]
    widths += [[17, 8, 0.05, 10, 0.1, 14]]
    centres = [[1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991]]
    centres += [[2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381]]
    return _hartmann(x, widths, centres)


def rosenbrock(*columns: NDArray) -> NDArray:
    x = np.array(columns)
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum(axis=0)


def friedman(*x: NDArray) -> NDArray:
    return 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def circuit(b1: NDArray, b2: NDArray, f: NDArray, c1: NDArray, c2: NDArray, gain: NDArray) -> NDArray:
    load = gain * (c2 + 9)
    return ((12 * b2 / (b1 + b2) + 0.74) * load + 11.35 * f + 0.74 * f * load / c1) / (load + f)


def piston(*x: NDArray) -> NDArray:
    mass, area, volume, spring, pressure, ambient, gas = x
    force, work = pressure * area + 19.62 * mass - spring * volume / area, pressure * volume * ambient / gas
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * work) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * work / swept**2))


def wing_weight(*x: NDArray) -> NDArray:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    return (
        0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * shape * (load * gross) ** 0.49 + area * paint
    )


def sobol_g(*x: NDArray) -> NDArray:
    return np.prod([(abs(4 * v - 2) + a) / (1 + a) for v, a in zip(x, (0, 1, 4.5, 9), strict=True)], axis=0)


def two_modes(cohesion: NDArray, friction: NDArray, clay: NDArray, weight: NDArray) -> NDArray:
    """The lower of a shallow and a deep factor of safety: a crease, as in a layered slope."""
    shallow = 8 * cohesion / weight / 10 + 1.4 * np.tan(np.radians(friction))
    return np.minimum(shallow, (5.5 * clay + cohesion) / weight / 10)


_BOREHOLE = [(0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110), (63.1, 116), (700, 820)]
_BOREHOLE += [(1120, 1680), (9855, 12045)]
_CIRCUIT = [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]
_PISTON = [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)]
_WING = [(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6)]
_WING += [(1700, 2500), (0.025, 0.08)]

PROBLEMS = {
    "Branin, 20": Problem(branin, [(-5, 10), (0, 15)], 20),
    "Ishigami, 100": Problem(ishigami, [(-np.pi, np.pi)] * 3, 100),
    "borehole, 80": Problem(borehole, _BOREHOLE, 80),
    "borehole, 500": Problem(borehole, _BOREHOLE, 500),
    "Welch 20-D, 200": Problem(welch, [(-0.5, 0.5)] * 20, 200),
    "Franke, 40": Problem(franke, [(0, 1)] * 2, 40),
    "six-hump camel, 40": Problem(camel, [(-2, 2), (-1, 1)], 40),
    "Currin, 20": Problem(currin, [(0, 1)] * 2, 20),
    "Hartmann 3-D, 40": Problem(hartmann3, [(0, 1)] * 3, 40),
    "Hartmann 6-D, 100": Problem(hartmann6, [(0, 1)] * 6, 100),
    "Rosenbrock 4-D, 60": Problem(rosenbrock, [(-2, 2)] * 4, 60),
    "Friedman, 60": Problem(friedman, [(0, 1)] * 5, 60),
    "OTL circuit, 60": Problem(circuit, _CIRCUIT, 60),
    "piston, 70": Problem(piston, _PISTON, 70),
    "wing weight, 100": Problem(wing_weight, _WING, 100),
    "Sobol g 4-D, 60": Problem(sobol_g, [(0, 1)] * 4, 60),
    "two failure modes, 40": Problem(two_modes, [(4, 20), (20, 40), (20, 60), (17, 22)], 40),
}
