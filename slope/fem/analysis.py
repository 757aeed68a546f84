"""One body, solved for any row of features."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..numerics.elements import Array
from .discretisation.body import Body, Loaded
from .discretisation.values import Rows, Values
from .solution import FiniteElementSolution
from .solvers import jointed
from .solvers.collapse import Collapse
from .solvers.continuum.newton import Equilibrium
from .solvers.continuum.reduction import Restart, approach, confined, reduce_strength
from .solvers.continuum.tangent import Tangent

STALLED = "the analysis stalled before collapse, so the factor is only a lower bound"
CANNOT_STAND = "the section does not stand even with a thousand times its strength, so the factor is 0"
AT_SIDE = "the failure reaches a side of the section, whose support affects the factor; widen the section"
COARSE = "the failure lies where the mesh is coarse, so the factor may read several percent high"
DILATION_HELD = "a dilation angle was above its friction angle and was held there"


class Options(NamedTuple):
    davis: bool = False
    max_iter: int = 150
    dilation_length: float | None = None


class Answer(NamedTuple):
    """One row's factor, the state behind it, and what to warn of."""

    factor: float
    state: Collapse
    troubles: list[str]
    surface: int = -1


def load(body: Body, values: Values, options: Options) -> Loaded:
    """The properties and forces with which the strength is reduced."""
    return body.load(values) if options.davis else confined(body.load(values))


def solve(body: Body, values: Values, options: Options, warm: Collapse | None = None) -> Collapse:
    """Reduce the strength of one body until it collapses."""
    loaded = load(body, values, options)
    if body.section.joints:
        return jointed.collapse(
            body, values, loaded, davis=options.davis, max_iter=options.max_iter, warm=warm
        )
    restart = None if warm is None or not warm.converged else warm.restart
    return reduce_strength(body, loaded, davis=options.davis, max_iter=options.max_iter, warm=restart)


def slip_shares(body: Body, collapse: Collapse) -> Array:
    """Each element's share of the mechanism's shear."""
    if body.section.joints:
        return jointed.failure_shares(body, collapse)
    xx, yy, xy = body.elements.strains(collapse.mechanism).T
    shear = (np.hypot(xx - yy, xy) * body.elements.weights * body.can_fail).reshape(-1, 3).sum(axis=1)
    return shear / (shear.sum() or 1.0)


@dataclass(eq=False)
class Analysis:
    """Strength reduction on a fixed mesh. Every row starts from ``own``, so that rows cannot affect each other.

    ``band_size`` is the element size along the failures for which the mesh was refined.
    """

    body: Body
    rows: Rows
    options: Options
    own: Collapse
    band_size: float = np.inf
    mesh_error: float = np.nan
    history: list[tuple[int, float]] = field(default_factory=list)

    def answer(self, values: Values) -> Answer:
        collapse = self.own if self.rows.are_own(values) else solve(self.body, values, self.options, self.own)
        return Answer(collapse.factor, collapse, self.troubles(collapse, values))

    def troubles(self, collapse: Collapse, values: Values) -> list[str]:
        found = [DILATION_HELD] * self.body.dilates_too_much(values) + list(collapse.troubles)
        if not collapse.converged or not collapse.factor:
            return [*found, CANNOT_STAND if collapse.converged else STALLED]
        coarse = slip_shares(self.body, collapse) @ self.body.mesh.sizes > 2.5 * self.band_size
        return found + [COARSE] * bool(coarse) + [AT_SIDE] * self.body.moves_at_side(collapse.mechanism)

    def derivatives(
        self, row: Array, answer: Answer, *, fields: bool
    ) -> Iterator[tuple[float, Array, Array]]:
        """Of the factor and the unknowns, and with ``fields`` of the stresses, by each column in turn."""
        if self.body.section.joints:
            raise NotImplementedError(
                "A section with joints has no exact derivatives: friction depends on the path."
            )
        loaded, _, state, _ = answer.state.restart
        tangent = Tangent(Equilibrium(self.body, loaded, self.options.davis), state, hold_factor=False)
        for change in self.changes(row):
            rates = tangent.rates(change, stresses=fields)
            yield answer.factor * rates.log_factor, rates.displacements, rates.stresses

    def loaded(self, values: Values) -> Loaded:
        return load(self.body, values, self.options)

    def changes(self, row: Array) -> Iterator[Loaded]:
        """The derivative of the properties and forces by each column.

        They are closed forms of the features, mostly linear, so a narrow difference is exact to rounding.
        """
        for low, high, width in self.rows.neighbours(row):
            pairs = zip(self.loaded(low), self.loaded(high), strict=True)
            yield Loaded(*((after - before) / width for before, after in pairs))

    def solution(self, values: Values, answer: Answer, **more: Any) -> FiniteElementSolution:
        state = answer.state
        if answer.surface < 0 and isinstance(state.restart, Restart):
            state = replace(state, path=approach(self.body, state, self.options.davis))
        return FiniteElementSolution._of(self.body, self.body.load(values), answer.factor, state, **more)
