"""A number as the report spells it."""

import math


def figure(value: float, spelling: str = ".3g") -> str:
    return "unknown" if math.isnan(value) else format(value, spelling).replace("inf", "∞")
