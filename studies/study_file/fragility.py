"""[fragility]: the levels of a load, and how often they come."""

from dataclasses import dataclass
from typing import Any

from surrogates import FragilityCurve, HazardCurve, Target

from ..errors import StudyError
from .options import as_table, construct, located
from .quantities import Quantities
from .variables import read_variable


@dataclass(frozen=True)
class Fragility:
    """`periods` are the numbers of years to report, among them 1 and the target's."""

    feature: str
    levels: list[float]
    hazard: Any
    periods: list[int]


def read_fragility(table: Any, quantities: Quantities, estimator: Any, target: float | None) -> Fragility:
    def fragility(
        feature: str,
        levels: list[float],
        annual_maximum: Any = None,
        hazard_curve: Any = None,
        years: int = 50,
    ) -> Fragility:
        if (annual_maximum is None) == (hazard_curve is None):
            raise ValueError("give just one of annual_maximum, a distribution, and hazard_curve.")
        if years < 1:
            raise ValueError(f"years must be at least 1, not {years}.")
        hazard = (
            read_variable(as_table(annual_maximum, where := "fragility.annual_maximum"), where).marginal
            if hazard_curve is None
            else construct(HazardCurve, hazard_curve, "fragility.hazard_curve")
        )
        return Fragility(feature, levels, hazard, sorted({1, years, getattr(target, "reference_period", 1)}))

    asked = construct(fragility, table, "fragility")
    with located("fragility"):
        FragilityCurve(estimator, asked.feature, asked.levels).check_parameters(quantities.inputs)
    quantities.check(asked.feature, asked.levels, "fragility")
    if target is not None and not isinstance(target, Target):
        raise StudyError(
            "With [fragility], the target must say how many years it is for: "
            f"target_reliability_index = {{ reliability_index = {target:g}, reference_period = 50 }}."
        )
    return asked
