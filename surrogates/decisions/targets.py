"""The verdict on an analysis against a target reliability index."""

from dataclasses import dataclass
from typing import Literal

from scipy import special
from sklearn.utils.validation import check_is_fitted

from .._validation import check_number, check_option
from ..protocols import HasInterval
from ..reliability.base import ReliabilityEstimator

_GB_50068 = {"ductile": (3.7, 3.2, 2.7), "brittle": (4.2, 3.7, 3.2)}


def gb50068_target(safety_class: int, failure_mode: Literal["ductile", "brittle"] = "ductile") -> float:
    """The target reliability index of GB 50068-2018, for safety class 1 (the gravest consequences), 2 or 3.

    >>> gb50068_target(2), gb50068_target(1, "brittle")
    (3.2, 4.2)
    """
    if isinstance(safety_class, bool) or safety_class not in (1, 2, 3):
        raise ValueError(f"safety_class must be 1, 2 or 3, got {safety_class!r}.")
    return _GB_50068[check_option(failure_mode, "failure_mode", _GB_50068)][int(safety_class) - 1]


@dataclass(frozen=True)
class Verdict:
    """What `verdict` returns. It is true only if the target is met.

    Attributes
    ----------
    outcome : {"meets", "fails", "inconclusive"}
    reason : str
    reliability_index, target_reliability_index, target_failure_probability : float
    warnings : tuple of str
        The analysis's own, which qualify the outcome.
    """

    outcome: Literal["meets", "fails", "inconclusive"]
    reason: str
    reliability_index: float
    target_reliability_index: float
    warnings: tuple[str, ...] = ()

    @property
    def target_failure_probability(self) -> float:
        return float(special.ndtr(-self.target_reliability_index))

    def __bool__(self) -> bool:
        return self.outcome == "meets"

    def __str__(self) -> str:
        opening = {"meets": "Meets", "fails": "Fails", "inconclusive": "Inconclusive against"}[self.outcome]
        target = (
            f"β = {self.target_reliability_index:g} (which allows Pf = {self.target_failure_probability:.2g})"
        )
        caveat = " Read the analysis's warnings before relying on this." if self.warnings else ""
        return f"{opening} the target of {target}. {self.reason}{caveat}"


def verdict(analysis: ReliabilityEstimator, target_reliability_index: float) -> Verdict:
    """Judge a fitted estimator against a target β.

    A sampler meets or fails the target only if its whole 95% interval does. An analysis that did not converge
    is inconclusive, unless it gave an upper bound that already meets the target.

    Examples
    --------
    >>> from surrogates import FORM, RandomVariables, gb50068_target, normal, verdict
    >>> analysis = FORM(lambda X: X[:, 0]).fit(RandomVariables({"margin": normal(3, 1)}))
    >>> verdict(analysis, gb50068_target(2)).outcome
    'fails'
    """
    check_is_fitted(analysis)
    target = check_number(target_reliability_index, "target_reliability_index")
    index = analysis.reliability_index_
    outcome: Literal["meets", "fails", "inconclusive"]
    if analysis.is_upper_bound_:
        outcome = "meets" if index >= target else "inconclusive"
        reason = f"No failure was found, which shows only that β is at least {index:.2f}."
    elif not analysis.converged_:
        outcome, reason = "inconclusive", "The analysis did not converge."
    elif isinstance(analysis, HasInterval):
        highest, lowest = -special.ndtri(analysis.confidence_interval_)
        outcome = "meets" if lowest >= target else "fails" if highest < target else "inconclusive"
        reason = f"β is {index:.2f}, with a 95% interval of {lowest:.2f} to {highest:.2f}."
    else:
        outcome = "meets" if index >= target else "fails"
        basis = getattr(analysis, "assumption_", "this is an approximation with no error bar")
        reason = f"β is {index:.2f}; {basis}."
    return Verdict(outcome, reason, index, target, tuple(analysis.warnings_))
