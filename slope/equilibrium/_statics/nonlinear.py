"""The factor where forces depend on it: passive supports give T / F, and a curved envelope's chords move with F.

Our own scheme solves for the mobilised share of strength, 1 / F, in which the equations are nearly straight.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...numerics.compiling import inner
from .._methods import Method
from .._slicing.records import Records
from .rigorous import rigorous_factor
from .simplified import drop_tension, resistance, set_arms
from .strength import follow_envelopes

# On a step in 1 / F, as a share of it. A rigorous method's own root is no more exact than the second.
TOLERANCE, RIGOROUS_TOLERANCE = 1e-8, 1e-6
MAX_ITERATIONS, MAX_RIGOROUS_ITERATIONS = 100, 30
# A mass that this many times its strength cannot hold has none.
NO_STRENGTH = 1e9


class Mass(NamedTuple):
    """A sliding mass under one sample, with its loads and arms set."""

    surface: Any
    slices: Records
    forces: Records
    knots: Records
    method: Method
    drive: float  # without passive supports
    is_curved: bool
    has_passive: bool


@inner
def mobilise(mass: Mass, mobilised: float, lambda_: float) -> float:
    """Set the passive forces and the envelopes' chords for this 1 / F, and return the drive that is left."""
    drive, forces = mass.drive, mass.forces
    if mass.has_passive:
        for i in range(len(forces)):
            on = forces[i]
            more, on.mobilised = mobilised - on.mobilised, mobilised
            on.vertical += more * on.passive_vertical
            on.horizontal += more * on.passive_horizontal
            on.couple += more * on.passive_couple
        drive = set_arms(mass.slices, mass.surface, mass.method, forces)
        drop_tension(mass.method, forces)
    if mass.is_curved:
        follow_envelopes(mass.slices, mass.knots, mobilised, lambda_, forces)
    return drive


@inner
def nonlinear_factor(mass: Mass, ceiling: float) -> float:
    """The simplified method's factor, by secants within a bracket. Infinite if above ``ceiling``; NaN if not found."""
    low, high, last, last_excess = 0.0, np.inf, 0.0, -mass.drive
    mobilised = 1 / ceiling if ceiling < np.inf else 0.5
    for iteration in range(MAX_ITERATIONS):
        drive = mobilise(mass, mobilised, 0.0)
        excess = resistance(mass.forces, 1 / mobilised)[0] - drive
        if excess > 0 and iteration == 0 and ceiling < np.inf:
            return np.inf
        low, high = (low, mobilised) if excess > 0 else (mobilised, high)
        step = -excess * (mobilised - last) / (excess - last_excess)
        if abs(step) < TOLERANCE * mobilised:
            return 1 / (mobilised + step)
        if high - low < 1e-3 * TOLERANCE * mobilised:
            return 1 / mobilised
        if excess < np.inf:
            last, last_excess = mobilised, excess
        # Secants can creep along one side of a sharp bend, so every fifth step of a long search halves the bracket.
        is_trusted = low < mobilised + step < min(high, 10 * mobilised) and (iteration < 10 or iteration % 5)
        mobilised = mobilised + step if is_trusted else (low + high) / 2 if high < np.inf else 10 * low
        if mobilised > NO_STRENGTH:
            return 0.0
    return np.nan


@inner
def follow_rigorous(
    mass: Mass, function: int, simplified: float, factor: float, lambda_: float
) -> tuple[float, float]:
    """F and λ, from the rigorous root that the simplified method's forces and chords gave; NaN if there is none."""
    mobilised, last, last_misfit = 1 / simplified, np.nan, np.nan
    # The more of the drive that the supports take, the more 1 / F changes with their force.
    slope = guess = -max(mass.drive / max(mobilise(mass, mobilised, 0.0), 1e-3 * mass.drive), 1.0)
    for iteration in range(MAX_RIGOROUS_ITERATIONS):
        if math.isnan(factor):
            break
        misfit = 1 / factor - mobilised
        if abs(misfit) < RIGOROUS_TOLERANCE * mobilised and (iteration or not mass.is_curved):
            return factor, lambda_
        secant = (misfit - last_misfit) / (mobilised - last)
        slope = secant if mass.has_passive and 5 * guess < secant < -0.5 else slope
        last, last_misfit = mobilised, misfit
        mobilised = min(max(mobilised - misfit / slope, mobilised / 2), 2 * mobilised)
        mobilise(mass, mobilised, lambda_)
        factor, lambda_ = rigorous_factor(mass.slices, mass.forces, function, 1 / mobilised)
    return np.nan, np.nan
