"""Samples bound to a section together with their flow, one row at a time."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..section import Section
from ..section.features import Feature
from ..section.parameters import Parameters
from ._features import is_hydraulic
from ._sampling import FlowSampler

# The solver's tolerance would swamp a narrower difference.
_DIFFERENCE, _SMALL = 1e-3, 1e-7


def section_at(flow: FlowSampler, time: float) -> Section:
    """The base case, with its water at one of the flow's instants."""
    return flow.with_water(flow.section, flow.base.at(time))


class FlowParameters(Parameters):
    """``section`` comes from `section_at`, at the same ``time``."""

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        inputs: Any,
        points: Callable[[Feature], Floats],
        flow: FlowSampler,
        time: float,
    ) -> None:
        others = {name: feature for name, feature in fields.items() if not is_hydraulic(feature)}
        super().__init__(section, scalars, others, inputs, points)
        self._flow, self._time = flow, time

    def bind(self, X: Floats) -> tuple[Section, Counter[str]]:
        (sample, held), (course, held_in_flow) = super().bind(X), self._flow(X)
        if course is not self._flow.base:
            sample = self._flow.with_water(sample, course.at(self._time))
        return sample, held + held_in_flow

    def difference_step(self, column: int, value: float) -> float:
        if column in self._flow.scalars:
            feature, size = self._flow.scalars[column], self._flow.mesh.size
            # Levels have no lower bound, and their size depends on the datum. Rain may be 0, but is never large.
            if feature.lower == -np.inf and not 0 < abs(value) < _DIFFERENCE:
                return _DIFFERENCE * size
            return _DIFFERENCE * (abs(value) or _SMALL)
        is_in_field = self._flow.fields and column not in self.scalars
        return _DIFFERENCE if is_in_field else super().difference_step(column, value)
