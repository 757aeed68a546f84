"""Example I of Lei et al. (2021), by Kriging and subset simulation."""

import time
from typing import Any

from slope import LimitEquilibrium, Material, Section
from surrogates import (
    Kriging,
    LatinHypercube,
    MonteCarlo,
    RandomVariables,
    SubsetSimulation,
    Surrogate,
    lognormal,
)


def run_demo() -> dict[str, Any]:
    start = time.perf_counter()
    section = Section.simple(10, 45, Material(unit_weight=20, cohesion=10, friction_angle=30))
    marginals = {"soil.cohesion": lognormal(10, cov=0.3), "soil.friction_angle": lognormal(30, cov=0.2)}
    inputs = RandomVariables(marginals, {tuple(marginals): -0.7}, "normal")
    model = LimitEquilibrium(section).fit(inputs)
    surrogate = Surrogate(model, Kriging("quadratic"), LatinHypercube(20), random_state=0).fit(inputs)
    analysis = SubsetSimulation(surrogate, n_samples=10_000, random_state=0).fit(inputs)
    direct = MonteCarlo(model, n_samples=10_000, random_state=0).fit(inputs)
    return {
        "factor_of_safety": float(model.factor_of_safety_),
        "validation_error": surrogate.validation_error_,
        "failure_probability": analysis.failure_probability_,
        "confidence_interval": list(analysis.confidence_interval_),
        "reliability_index": analysis.reliability_index_,
        "direct_monte_carlo": direct.failure_probability_,
        "seconds": time.perf_counter() - start,
    }
