"""One solved flow problem, which can be asked about any instant."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..section import Section
from ._mesh import FlowMesh
from ._newton import Equations, State
from ._steady import with_dry_heads
from ._transient import FOR_EVER, Step, first_step, march

_REMEDY = "try another seepage.element_size, or a less steep retention law"


class History:
    """``near`` is a guess of the steady pressure heads. The steps land on ``stops``, and end at ``end`` if given."""

    def __init__(
        self,
        mesh: FlowMesh,
        section: Section,
        near: Floats | None = None,
        stops: Iterable[float] = (),
        end: float | None = None,
    ) -> None:
        seepage: Any = section.seepage
        self.equations, self.is_transient = Equations(mesh, section), seepage.is_transient
        first, self.converged = first_step(self.equations, near)
        self.steps, self.failure = [first], f"the steady seepage did not converge; {_REMEDY}"
        self.end = (seepage.duration or FOR_EVER) if end is None else end
        self._between: Step | None = None
        if self.is_transient and self.converged:
            self.converged = march(self.equations, self.steps, self.end, stops)
            stop = f"the seepage did not converge beyond time {self.steps[-1].state.time:.4g}"
            self.failure = f"{stop}; set seepage.duration below that, or {_REMEDY}"
        self.times = np.array([step.state.time for step in self.steps])

    def step(self, time: float) -> Step:
        """Between two steps, the flow is solved again from the earlier one."""
        if not self.is_transient:
            return self.steps[0]
        if time > self.end < FOR_EVER:
            raise ValueError(f"time is {time:g}, but the seepage has a duration of {self.end:g}.")
        if (time := min(time, self.end)) > self.times[-1]:
            raise ValueError(f"time is {time:g}, but {self.failure}.")
        before = int(np.searchsorted(self.times, time, side="right"))
        if self.times[before - 1] == time:
            return self.steps[before - 1]
        if self._between is None or self._between.state.time != time:
            steps = self.steps[:before]
            if not march(self.equations, steps, time):
                raise ValueError(f"The seepage did not converge at time {time:g}; {_REMEDY}.")
            self._between = steps[-1]
        return self._between

    def pressure(self, state: State) -> Floats:
        """The pressure heads as they are reported and used."""
        return with_dry_heads(self.equations, state.pressure)

    def key_instants(self, count: int) -> Floats:
        """About so many times, between which the pressures change by equal amounts; with the knots, if they are few."""
        pressures = np.array(
            [np.maximum(step.state.pressure, -self.equations.mesh.height) for step in self.steps]
        )
        changes = np.sqrt(np.diff(pressures, axis=0) ** 2 @ self.equations.mesh.cell_areas)
        travelled = np.r_[0, np.cumsum(changes + 1e-12)]
        # The last 1% of the change may take for ever.
        times = self.times[np.searchsorted(travelled, np.linspace(0, 0.99 * travelled[-1], count))]
        series = self.equations.section.seepage.series.values()  # type: ignore[union-attr]
        knots = np.unique([knot for one in series for knot in one.knots])
        times = np.r_[[float(f"{time:.2g}") for time in times], knots if len(knots) <= count else []]
        return np.unique(np.minimum(np.r_[times, self.end] if self.end < FOR_EVER else times, self.end))

    def mass_balance(self) -> float:
        """In transient flow, the worst at any step."""
        states = [step.state for step in self.steps]
        # In still water there is nothing but rounding errors to measure the loss against.
        crossing = np.array(
            [np.abs(at.inflow).sum() / 2 + 1e7 * self.equations.rounding(at.pressure) for at in states]
        )
        if len(states) == 1:
            return float(abs(states[0].discharges.sum()) / crossing[0])
        lost = [at.volumes.sum() - (at.state.stored - states[0].stored).sum() for at in self.steps[1:]]
        rounding = 1e-8 * np.abs(states[0].stored).sum()
        return float((np.abs(lost) / (np.cumsum(crossing[1:] * np.diff(self.times)) + rounding)).max())

    def ponding_time(self, boundary: int) -> float | None:
        """By bisection within the first step at whose end some of the boundary's rain runs off."""
        nodes = self.equations.mesh.stretches[boundary].nodes

        def runs_off(state: State) -> bool:
            offered = self.equations.conditions.at(state.time)[0]["inflow"][nodes]
            return bool(
                ((offered > 0) & (state.inflow[nodes] < offered) & (state.pressure[nodes] > -1e-9)).any()
            )

        first = next((index for index, step in enumerate(self.steps) if runs_off(step.state)), None)
        if not first:
            return None if first is None else 0.0
        low, high = self.times[first - 1 : first + 1]
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (low, middle) if runs_off(self.step(middle).state) else (middle, high)
        return float(high)
