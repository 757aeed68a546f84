"""The lowest factor over the trial arcs, for any row of features."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.mesh import SIDE
from ...section import Circle, Section
from .._analysis import Analysis, Answer
from .._warnings import holding
from ..discretisation.body import LoadCase
from ..discretisation.surface_loads import slope_height
from ..solution import FiniteElementSolution, points_along
from ..solvers.collapse import Collapse
from ..solvers.continuum.full_strength import full_strength, limit_distortion
from ..solvers.continuum.sensitivity import Derivatives, Sensitivity
from .integral import Integral
from .search import ARCS, search_arcs

# Where a failure is round, the best arc and strength reduction agree to several percent.
MISSED_FAILURE = 1.2


class ArcAnalysis(Analysis):
    """Stresses at full strength on the mesh of a strength reduction, and the arcs to integrate them along."""

    def __init__(
        self, solved: Analysis, final: Analysis, min_depth: float | None, pilot_rows: Floats
    ) -> None:
        super().__init__(final.body, final.parameters, final.davis, final.max_iter)
        section = self.body.section
        self._min_depth = min_depth or slope_height(section) / 10
        # The distortion is relative to the elastic deformation, so its limit carries over to a finer mesh.
        self._limit = limit_distortion(solved.body, solved.body.load(section), solved.base, self.max_iter)
        self._collapse = solved.base.factor if solved.base.converged else np.inf
        self.base = full_strength(self.body, self.load(section), self._limit, self.max_iter, None)
        pilots = [self._state(self.sample(row)) for row in pilot_rows[: ARCS.n_pilot_rows]]
        self.arcs = search_arcs(self.body, self._min_depth, [self.base, *pilots])

    def load(self, sample: Section) -> LoadCase:
        """With Poisson's ratio as it was given, since these stresses are the working ones."""
        return self.body.load(sample)

    def answer(self, sample: Section) -> Answer:
        state, mesh = self._state(sample), self.body.mesh
        factors = Integral(self.arcs, state).factors
        circle = self.arcs.circle(lowest := int(np.argmin(factors)))
        sides = mesh.nodes[mesh.boundary[mesh.boundary_kind == SIDE, 0], :1]
        found = holding(
            dilation_held=self.body.dilates_too_much(sample),
            unbalanced=not state.converged,
            past_collapse=state.converged and 0 < state.factor < 1,
            cannot_stand=state.converged and not state.factor,
            arcs_miss_failure=state is self.base and factors[lowest] > MISSED_FAILURE * self._collapse > 0,
            arc_at_min_depth=self._depth(circle) < 1.05 * self._min_depth,
            failure_at_side=(np.abs(sides - np.array(circle.x_range)) < mesh.section._tolerance).any(),
        )
        return Answer(float(factors[lowest]) if state.factor else 0.0, state, found, lowest)

    def derivatives(self, row: Floats, answer: Answer, *, stresses: bool) -> Iterator[Derivatives]:
        integral = Integral(self.arcs.take(np.array([answer.arc])), answer.state)
        for change, by in self._of_state(row, answer.state):
            yield by._replace(factor=float(integral.derivatives(by.stresses, change.properties)[0]))

    def path(self, state: Collapse) -> Floats:
        return state.path

    def solution(self, sample: Section, answer: Answer) -> FiniteElementSolution:
        return replace(super().solution(sample, answer), critical_surface=self.arcs.circle(answer.arc))

    def reliability_indices(self, inputs: Any) -> Floats:
        """Each arc's first-order β, from g = ∫ (c − σn tan φ − τ) dl linearised at the inputs' medians."""
        n_columns, step = len(inputs.names), 1e-4
        row = np.asarray(inputs.from_normal(np.zeros((1, n_columns))), dtype=float)[0]
        for column, feature in self.parameters.scalars.items():
            row[column] = np.clip(row[column], feature.lower, feature.upper)
        offsets = step * np.eye(n_columns)
        jacobian = (inputs.from_normal(offsets) - inputs.from_normal(-offsets)) / (2 * step)
        integral = Integral(self.arcs, state := self._state(self.sample(row)))
        changes = self._of_state(row, state)
        by_column = [integral.margin_derivatives(by.stresses, change.properties) for change, by in changes]
        with np.errstate(divide="ignore", invalid="ignore"):
            return integral.margins / np.linalg.norm(jacobian @ np.array(by_column), axis=0)

    def _state(self, sample: Section) -> Collapse:
        if self.is_base(sample):
            return self.base
        return full_strength(self.body, self.load(sample), self._limit, self.max_iter, self.base.restart)

    def _of_state(self, row: Floats, state: Collapse) -> Iterator[tuple[LoadCase, Derivatives]]:
        """The derivatives of the load case and of the state, by each column in turn."""
        sensitivity = Sensitivity(self.body, state.restart, self.davis, hold_factor=state.factor == 1)
        return ((change, sensitivity.derivatives(change)) for change in self.changes(row))

    def _depth(self, circle: Circle) -> float:
        x, y = points_along(circle)
        return float((np.interp(x, *self.body.section.ground.T) - y).max())
