"""The warnings of `LimitEquilibrium`. Each has a code that stays the same, and names its remedy."""

import numpy as np

from .._warning import SEEPAGE_NOT_CONVERGED, warn
from ._engine import Engine
from ._methods import (
    NO_SOLUTION,
    NOT_DRIVEN,
    SEEPAGE_FAILED,
    SMALL_M_ALPHA,
    SOLVED,
    STATUSES,
    STRENGTH_NOT_CONVERGED,
)
from ._search.checks import missed_seam, too_small
from ._search.local import Found
from ._slicing.records import Records

# By code. They can be true of the base case, or of some rows of ``predict``.
OF_SURFACES = {
    STATUSES[
        SMALL_M_ALPHA
    ]: "the governing surface has mα below 0.2 near its toe, so its factor may be too high; "
    "compare with method='ordinary' or NonCircularSearch",
    STATUSES[
        NO_SOLUTION
    ]: "the rigorous method did not converge to a believable root on the governing surface, so the "
    "factor is Bishop's (Janbu's corrected one for a polyline); a tension crack often helps",
    STATUSES[
        NOT_DRIVEN
    ]: "nothing drives any surface, so the factor is infinite; check the surfaces and the loads",
    STATUSES[
        STRENGTH_NOT_CONVERGED
    ]: "the strengths on the governing surface did not converge to their envelope; "
    "check that the envelope has no jump, or try another method",
    "seepage_not_converged": SEEPAGE_NOT_CONVERGED,
    "on_edge": "the governing surface ends on the edge of the search range; widen the range or the section",
    "on_min_depth": "the governing surface is as shallow as min_depth allows, and a shallower one may be worse; "
    "lower min_depth if such a slide matters",
    "on_min_volume": "the governing surface is as small as min_volume allows, and a smaller one may be worse; "
    "lower min_volume if such a slide matters, or raise it to leave that slide out",
}


def count_doubts(engine: Engine, lowest: Records) -> dict[str, int]:
    """How many of these governing surfaces each doubt concerns."""
    statuses = np.bincount(lowest["status"], minlength=SEEPAGE_FAILED + 1)
    counts = {
        code: int(count)
        for code, count in zip((*STATUSES, "seepage_not_converged"), statuses, strict=True)
        if code != STATUSES[SOLVED]
    }
    surfaces, rows = np.unique(lowest["surface"], return_counts=True)
    return counts | {
        code: int(rows[is_on].sum()) for code, is_on in engine.surfaces.on_limits(surfaces).items()
    }


def warn_of_base_case(engine: Engine, has_interslice_shear: bool) -> None:
    critical, solution = engine.critical, engine.solutions[engine.critical]
    if solution["status"] != SOLVED:
        warn(OF_SURFACES[STATUSES[solution["status"]]], code=STATUSES[solution["status"]])
    if (search := engine.search) is None:
        return
    for code in ("on_edge", "on_min_depth"):
        if engine.surfaces.on_limits([critical])[code][0]:
            warn(OF_SURFACES[code], code=code)
    surface = engine.trials.library.sliced.surfaces[[critical]]
    is_rigorous = engine.trials.method.is_rigorous and solution["status"] == SOLVED
    if is_rigorous and not surface["is_circle"][0] and not has_interslice_shear:
        cause = "the critical polyline's root needs tension, so its factor is Janbu's simplified one and may read low"
        warn(f"{cause}; a tension crack often helps", code="interslice_tension")
    if small := too_small(search, surface, solution["factor"]):
        warn(
            f"a mass {_place(engine, small)} has a factor of {small.factor:.3f}, but does not govern: by min_volume "
            f"({search.limits.min_volume:.3g}) it is too small to be a slide, or is a side of the section; tidy the "
            "section there, or lower min_volume if it is real",
            code="too_small",
        )
    if seam := missed_seam(search, solution["factor"]):
        when = "" if seam.is_base_case else "at rare values of the inputs, "
        warn(
            f"{when}a block sliding on a layer {_place(engine, seam.block)} has a factor of {seam.block.factor:.3f}, "
            f"well below the circles' {seam.circles:.3f}; use NonCircularSearch with method='spencer'",
            code="missed_seam",
        )


def _place(engine: Engine, found: Found) -> str:
    left, right = np.sort(
        engine.trials.terrain.to_section([found.surface[at][0] for at in ("x_entry", "x_exit")], 0)[:, 0]
    )
    return f"from x = {left:.6g} to {right:.6g}"
