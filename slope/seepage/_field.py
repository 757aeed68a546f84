"""A solved flow as a field of pore pressure, which is how slope models read their water."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..section.water import PorePressure
from ..section.water.ponds import reach, reservoir_at, reservoirs
from ._mesh import FlowMesh

# The saturated level is found on at most this many verticals, and is straight between them.
_MOST_VERTICALS = 400
_MOST_KEPT = 16


class Reader:
    """Interpolates on a mesh. Models ask at the same points for every sample, so the weights are kept."""

    def __init__(self, mesh: FlowMesh) -> None:
        self._mesh, self._weights = mesh, dict[int, Any]()

    def __call__(self, values: Floats, x: Floats, y: Floats) -> Floats:
        key = hash((x.tobytes(), y.tobytes()))
        if (weights := self._weights.get(key)) is None:
            weights = self._mesh.interpolation(np.column_stack([x, y]))[0]
            self._weights = (self._weights if len(self._weights) < _MOST_KEPT else {}) | {key: weights}
        return (weights @ values.T).T

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_weights": {}}


@dataclass(frozen=True, eq=False)
class SolvedFlow(PorePressure):
    """It has no kind, since it is never stored: a section keeps the ``seepage`` from which it comes."""

    read: Reader
    pressures: Floats  # (n_nodes,) or (n_rows, n_nodes)
    levels: Floats  # `reservoir_levels`, or a row of them for each sample
    converged: bool

    def __post_init__(self) -> None:
        pass

    def pressure_head(self, section: Any, x: Floats, y: Floats) -> Floats:
        return self.read(self.pressures, x, y)

    def level(self, section: Any, x: Floats) -> Floats:
        if len(x) <= _MOST_VERTICALS:
            return super().level(section, x)
        verticals = np.linspace(section.bounds[0], section.bounds[2], _MOST_VERTICALS)
        return np.apply_along_axis(
            lambda y: np.interp(x, verticals, y), -1, super().level(section, verticals)
        )

    def pond(self, section: Any, x: Floats) -> Floats:
        return self.levels[..., reservoir_at(section, x)]

    def corners(self, section: Any) -> list[float]:
        return [x for reservoir in reservoirs(section) for x in reach(section, reservoir) if np.isfinite(x)]
