"""The flow of each sample of a slope model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._warning import warn
from ..numerics.arrays import Floats, Indices
from ..section import Head, PressureHead, Section
from ..section.features import Feature
from ..section.parameters import Parameters, _unchecked
from ..section.water.ponds import reservoir_levels
from ._features import changes_flow
from ._field import Reader, SolvedFlow
from ._history import History
from ._mesh import mesh_for_flow
from ._transient import DrainedError

# Solutions are kept up to this many bytes, since estimators come back to rows and often change only strengths.
_CACHE_BYTES = 64e6
_IMAGE_CELLS = 200


class Course(NamedTuple):
    """One sample's water at some instants. Each array has a row for each."""

    times: Floats
    pressures: Floats
    levels: Floats  # of the reservoirs
    converged: bool = True

    def part(self, steps: Any) -> "Course":
        return Course(self.times[steps], self.pressures[steps], self.levels[steps], self.converged)

    def steps_at(self, times: Any) -> Indices:
        """The nearest to each time."""
        return np.abs(np.subtract.outer(times, self.times)).argmin(axis=-1)

    def at(self, time: float) -> "Course":
        """One instant, which does not keep the others in memory."""
        step = self.steps_at(time)
        return Course(self.times[step], self.pressures[step].copy(), self.levels[step], self.converged)


class FlowSampler:
    """Solves the flow for rows of features, at ``time``, or else at every step of a transient flow.

    Every row starts from the base case's solution, so its answer does not depend on the rows before it.

    Attributes
    ----------
    base : Course
    instants : ndarray
        The times that are reported. Every sample's steps land on them.
    key_instants : ndarray
        Times that cover the base case's changes. They are the ``instants`` unless the section gives its own.
    scalars, fields
        The features that change the flow.
    """

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        inputs: Any,
        time: float | None,
        n_instants: int,
    ) -> None:
        seepage: Any = section.seepage
        self.section, self.mesh = section, mesh_for_flow(section)
        self.scalars = {column: at for column, at in scalars.items() if changes_flow(section, at)}
        self.fields = {name: at for name, at in fields.items() if changes_flow(section, at, is_field=True)}
        self._others = [column for column in scalars if column not in self.scalars]
        self._parameters = Parameters(section, self.scalars, self.fields, inputs, self._centroids)
        self._reader, self._cache = Reader(self.mesh), dict[bytes, tuple[Course, Counter[str]]]()
        self.is_over_time = seepage.is_transient and time is None
        self._end = None if self.is_over_time else float(time or 0) * seepage.is_transient
        history = self._base_history(seepage.times or ())
        self._near = history.steps[0].state.pressure
        self.instants = self.key_instants = history.times[-1:]
        if self.is_over_time:
            self.key_instants = history.key_instants(n_instants)
            self.instants = np.array(seepage.times or self.key_instants)
            history = history if seepage.times else self._base_history(self.instants.tolist())
        self.base = self._course(history)
        self._warn_of_doubts(inputs)

    def __call__(self, row: Floats) -> tuple[Course, Counter[str]]:
        """The row's water, and the fields that were held at a bound. The base case stands in for a failure."""
        if not self.fields and all(row[column] == at.value for column, at in self.scalars.items()):
            return self.base, Counter()
        key = (np.delete(row, self._others) if self.fields else row[list(self.scalars)]).tobytes()
        if (found := self._cache.get(key)) is None:
            sample, held = self._parameters.bind(row)
            found = self._solve(sample), held
            has_room = len(self._cache) * self.base.pressures.nbytes < _CACHE_BYTES
            self._cache = self._cache if has_room else {}
            self._cache[key] = found
        return found

    def add_instant(self, time: float) -> None:
        """Report one more of the base case's steps, unless the section gives its own times."""
        if not self.section.seepage.times:  # type: ignore[union-attr]
            self.instants = np.union1d(self.instants, time)

    def field_image(self, name: str, row: Floats) -> Floats:
        """A random field as the elements read it, on equal cells over the section's bounds, from the bottom up."""
        low, high = np.reshape(self.section.bounds, (2, 2))
        cells = np.stack(np.meshgrid(*np.linspace(low, high, 2 * _IMAGE_CELLS + 1)[1::2].T), axis=-1)
        nearest = KDTree(self._centroids(self.fields[name])).query(cells)[1]
        return self._parameters.readers[name](row[None])[0][nearest]

    def with_water(self, sample: Section, course: Course) -> Section:
        """The sample with this flow as its pore pressure. A course of several instants makes a block of samples."""
        field = SolvedFlow(self._reader, course.pressures, course.levels, course.converged)
        return _unchecked(sample, pore_pressure=field)

    def _solve(self, sample: Section) -> Course:
        try:
            history = History(self.mesh, sample, self._near, self.instants.tolist(), self._end)
        except DrainedError:
            return self.base._replace(converged=False)
        return self._course(history) if history.converged else self.base._replace(converged=False)

    def _base_history(self, stops: Sequence[float]) -> History:
        history = History(self.mesh, self.section, None, stops, self._end)
        if not history.converged:
            raise ValueError(f"The section has no factor of safety, since {history.failure}.")
        return history

    def _course(self, history: History) -> Course:
        states = [step.state for step in history.steps[0 if self.is_over_time else -1 :]]
        return Course(
            np.array([state.time for state in states]),
            np.array([history.pressure(state) for state in states]),
            np.array([reservoir_levels(history.equations.section, state.time) for state in states]),
        )

    def _centroids(self, field: Feature) -> Floats:
        triangles = self.mesh.triangles
        return triangles.centroids[
            triangles.material == list(self.section.materials).index(str(field.material))
        ]

    def _warn_of_doubts(self, inputs: Any) -> None:
        for name in self.fields:
            if (scale := float(np.min(inputs.fields[name].scale_of_fluctuation))) < self.mesh.size:
                coarse = f"the seepage mesh is coarser than the scale of fluctuation of {name}"
                warn(f"{coarse}; set seepage.element_size to {scale / 2:.2g}", code="field_unresolved")
        for boundary, stretch in zip(self.section.seepage.boundaries, self.mesh.stretches, strict=True):  # type: ignore[union-attr]
            edges = stretch.nodes[stretch.edges]
            run, rise = (self.mesh.nodes[edges[:, 0]] - self.mesh.nodes[edges[:, 1]]).T
            depth = self.base.pressures[:, edges[run > 0.1 * np.abs(rise)]].max(initial=0)
            if isinstance(boundary, Head | PressureHead) and depth > 0.01 * self.mesh.height:
                warn(
                    f"the head of {boundary.name!r} is above the ground, but its water puts no load on the ground; "
                    "if that is open water, make it a reservoir",
                    code="head_above_ground",
                )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}
