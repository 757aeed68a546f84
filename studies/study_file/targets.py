"""The target reliability index: a number, a number with its reference period, or a class of a standard."""

from typing import Any

from surrogates import Target, en1990_target, gb50068_target

from ..errors import StudyError
from .options import checked, construct

_BY_KEY: dict[str, Any] = {
    "safety_class": gb50068_target,
    "consequence_class": en1990_target,
    "reliability_index": Target,
}


def read_target(target: Any, where: str) -> float | None:
    if target is None:
        return None
    if isinstance(target, dict):
        factory = next((_BY_KEY[key] for key in _BY_KEY if key in target), gb50068_target)
        target = construct(factory, target, where, also=list(_BY_KEY))
    else:
        target = checked(target, float, where)
    # Below 0.5 lies a probability written by mistake, which every slope would meet.
    if not 0.5 <= target <= 10:
        raise StudyError(f"{where} must be a β from 0.5 to 10, such as 3.2, not {target:g}.")
    return target
