"""What a finite-element analysis of one sample can warn of, by code. Each message ends with its remedy."""

from .._warning import SEEPAGE_NOT_CONVERGED

MESSAGES = {
    "seepage_not_converged": SEEPAGE_NOT_CONVERGED,
    "stalled": "the analysis stalled before collapse, so the factor is only a lower bound for this mesh "
    'and dilation_length; give a dilation angle, or use flow="davis", a coarser mesh or a higher max_iter',
    "cannot_stand": "the section does not stand even with a thousand times its strength, so the factor is 0; "
    "look for soil with no strength, or uplift",
    "failure_at_side": "the failure reaches a side of the section, whose support affects the factor; widen the section",
    "coarse_mesh": "the failure lies where the mesh is coarse, so the factor may read several percent high; "
    "fit on rows like these",
    "dilation_held": "a dilation angle was above its friction angle and was held there; give a lower one",
    "dilation_length_governs": "the assumed dilation_length governs the factor, since the slide is only a few shear "
    'bands deep; give a measured dilation angle or a shorter length, or use flow="davis" for a safe factor',
    "loose_blocks": "blocks with less area than 0.1% of the height squared come loose before the slope fails; "
    "the factor is that of the slope without them, so check rockfall separately",
    "narrow_peak": "the failure shears rock whose dilation angle is far below its friction angle; its strength has "
    'a narrow peak, so the factor may read several percent high, and flow="davis" gives a safe one',
    "no_sharp_collapse": "the slope stiffens as it moves and has no sharp collapse; it began to move 7% or more below "
    "the factor, which can vary by several percent with the mesh or between rows, so look at its ReductionCurveDisplay",
    "past_collapse": "the slope is near or past collapse, so its stresses are those of a soil just strong enough "
    "to stand; if the factor is well above 1, arcs miss the failure, so use StrengthReduction",
    "unbalanced": "the stresses did not reach equilibrium, so the factor is unreliable; give a dilation angle, "
    "a coarser mesh or a higher max_iter",
    "arcs_miss_failure": "the slope collapses far below the factor of any arc, as it does along a weak layer; "
    "use StrengthReduction",
    "arc_at_min_depth": "the critical arc is as shallow as min_depth allows, so the factor depends on that limit; "
    "set min_depth to the shallowest slide that matters",
}


def holding(**conditions: object) -> tuple[str, ...]:
    """The codes whose conditions hold."""
    return tuple(code for code, holds in conditions.items() if holds)
