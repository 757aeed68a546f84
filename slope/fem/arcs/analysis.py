"""The lowest factor over the trial arcs, for any row of features."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...numerics.elements import Array
from ...numerics.mesh import SIDE
from ..analysis import AT_SIDE, CANNOT_STAND, DILATION_HELD, Analysis, Answer
from ..discretisation.body import Loaded
from ..discretisation.values import Values
from ..solution import FiniteElementSolution
from ..solvers.collapse import Collapse
from ..solvers.continuum.newton import Equilibrium
from ..solvers.continuum.standing import brink_of, stand
from ..solvers.continuum.tangent import Rates, Tangent
from .integral import Integral
from .search import search_arcs

PAST_COLLAPSE = (
    "the slope is near or past collapse, so its stresses are those of a soil just strong enough to stand"
)
UNBALANCED = "the stresses did not reach equilibrium, so the factor is unreliable"
SHALLOWEST = "the critical arc is as shallow as min_depth allows, so the factor depends on that limit"


class ArcAnalysis(Analysis):
    """Stresses at full strength on the mesh of a strength reduction, and the arcs to integrate them along."""

    def __init__(self, reduction: Analysis, min_depth: float, probes: Array) -> None:
        self.body, self.rows, self.options = reduction.body, reduction.rows, reduction.options
        self._min_depth = min_depth
        loaded = self.loaded(self.rows.own)
        self._brink = brink_of(self.body, loaded, reduction.own, self.options.max_iter)
        self.own = stand(self.body, loaded, self._brink, self.options.max_iter)
        states = [self.own, *(self._state(self.rows(row)[0]) for row in probes[:4])]
        self.arcs = search_arcs(self.body, min_depth, [_field(state) for state in states])

    def loaded(self, values: Values) -> Loaded:
        return self.body.load(values)

    def answer(self, values: Values) -> Answer:
        state = self._state(values)
        factors = Integral(self.arcs, *_field(state)).factors
        lowest = int(np.argmin(factors))
        troubles = [DILATION_HELD] * self.body.dilates_too_much(values)
        if not state.converged or state.factor < 1:
            troubles.append(
                UNBALANCED if not state.converged else PAST_COLLAPSE if state.factor else CANNOT_STAND
            )
        if self._depth(lowest) < 1.05 * self._min_depth:
            troubles.append(SHALLOWEST)
        mesh = self.body.mesh
        sides = mesh.nodes[mesh.boundary[mesh.boundary_kind == SIDE, 0], :1]
        if (np.abs(sides - self.arcs.circles[lowest, 3:]) < mesh.section._tolerance).any():
            troubles.append(AT_SIDE)
        return Answer(float(factors[lowest]) if state.factor else 0.0, state, troubles, lowest)

    def derivatives(
        self, row: Array, answer: Answer, *, fields: bool
    ) -> Iterator[tuple[float, Array, Array]]:
        integral = Integral(self.arcs.take(np.array([answer.surface])), *_field(answer.state))
        for change, rates in self._rates(row, answer.state):
            yield (
                float(integral.rates(rates.stresses, change.properties)[0]),
                rates.displacements,
                rates.stresses,
            )

    def solution(self, values: Values, answer: Answer, **more: Any) -> FiniteElementSolution:
        return super().solution(values, answer, critical_surface=self.arcs.circle(answer.surface), **more)

    def reliability_indices(self, inputs: Any) -> Array:
        """Each arc's first-order β, from g = ∫ (c − σn tan φ − τ) dl linearised at the inputs' medians."""
        n_columns, step = len(inputs.names), 1e-4
        row = np.asarray(inputs.from_normal(np.zeros((1, n_columns))), dtype=float)[0]
        for column, feature in self.rows.scalars.items():
            row[column] = np.clip(row[column], feature.lower, feature.upper)
        offsets = step * np.eye(n_columns)
        jacobian = (inputs.from_normal(offsets) - inputs.from_normal(-offsets)) / (2 * step)
        state = self._state(self.rows(row)[0])
        integral = Integral(self.arcs, *_field(state))
        rates = [
            integral.margin_rates(at.stresses, change.properties) for change, at in self._rates(row, state)
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            return integral.margins / np.linalg.norm(jacobian @ np.array(rates), axis=0)

    def _state(self, values: Values) -> Collapse:
        if self.rows.are_own(values):
            return self.own
        return stand(self.body, self.loaded(values), self._brink, self.options.max_iter, self.own.restart)

    def _rates(self, row: Array, state: Collapse) -> Iterator[tuple[Loaded, Rates]]:
        loaded, _, last, _ = state.restart
        tangent = Tangent(Equilibrium(self.body, loaded), last, hold_factor=state.factor == 1)
        return ((change, tangent.rates(change)) for change in self.changes(row))

    def _depth(self, index: int) -> float:
        xc, yc, r, left, right = self.arcs.circles[index]
        x = np.linspace(left, right, 200)
        below = yc - np.sqrt(np.maximum(r * r - (x - xc) ** 2, 0))
        return float((np.interp(x, *self.body.section.ground.T) - below).max())


def _field(state: Collapse) -> tuple[Array, Array]:
    return state.stresses, state.restart.loaded.properties
