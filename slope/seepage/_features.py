"""Which features of a slope model belong to the flow."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..section import Flux, Rain, Section
from ..section._checks import number
from ..section.features import Feature

_HYDRAULIC = ("conductivity", "conductivity_ratio", "specific_storage", "retention")
_STORAGE = ("specific_storage", "theta_s", "theta_r")


def is_hydraulic(feature: Feature) -> bool:
    path = feature.paths[0]
    return path[0] == "seepage" or (path[0] == "materials" and path[2] in _HYDRAULIC)


def changes_flow(section: Section, feature: Feature, *, is_field: bool = False) -> bool:
    """Whether it can change a pressure."""
    seepage: Any = section.seepage
    present = {zone.material for zone in section.zones}
    if seepage is None or not is_hydraulic(feature) or feature.material not in (None, *present):
        return False
    if seepage.is_transient or is_field:
        return True
    # Steady heads depend only on the ratios of the conductivities and inflows.
    is_alone = len(present) == 1 and not any(isinstance(at, Flux | Rain) for at in seepage.boundaries)
    return feature.quantity not in _STORAGE and not (feature.quantity == "conductivity" and is_alone)


def check_flow(section: Section, fields: Mapping[str, Feature], time: Any) -> None:
    """What a slope model can refuse without a solve."""
    seepage = section.seepage
    if time is not None:
        if seepage is None:
            raise ValueError("time needs a section with seepage.")
        number(time, "time", 0, seepage.duration or np.inf)
    for name, feature in fields.items():
        if is_hydraulic(feature) and (seepage is None or not feature.quantity.startswith("conductivity")):
            raise ValueError(
                f"{name!r} cannot be a random field. Of the hydraulic properties, only conductivity and "
                "conductivity_ratio can, in a section with seepage."
            )
