"""Trial surfaces and their slices, back in the section's coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import layout
from .analysis import analyse
from .circles import Limits
from .layout import COS, ENTRY, EXIT, SIN, WIDTH, X, Y
from .surfaces import Circle, Polyline
from .terrain import Array
from .trials import Trials


@dataclass(frozen=True)
class Slices:
    """The slices of a surface from crest to toe, and their forces at the factor of safety, for unit width.

    Every attribute is an array with one entry a slice, so ``pandas.DataFrame(vars(slices))`` is a table.

    Attributes
    ----------
    x, y, width
        The middle of the base, and its horizontal extent.
    base_angle
        In degrees; positive where the base falls toward the toe.
    material, cohesion, friction_angle, pore_pressure
        At the base.
    weight
        Of the soil, without loads or ponded water.
    normal_force, shear_force
        The effective normal force and the mobilised shear on the base.
    interslice_normal, interslice_shear
        On the toe side; zero for the methods that do not find them. Under a pool they are net of its pressure.
    """

    x: Array
    y: Array
    width: Array
    base_angle: Array
    material: np.ndarray
    cohesion: Array
    friction_angle: Array
    pore_pressure: Array
    weight: Array
    normal_force: Array
    shear_force: Array
    interslice_normal: Array
    interslice_shear: Array


class TrialSurfaces(Sequence[Circle | Polyline]):
    """The trial surfaces, made into `Circle` and `Polyline` objects only when they are asked for."""

    def __init__(self, trials: Trials, given: Sequence[Circle | Polyline], limits: Limits | None) -> None:
        self._trials, self._given, self._limits = trials, given, limits

    def __len__(self) -> int:
        return len(self._trials.library)

    def __repr__(self) -> str:
        return f"<{len(self)} trial surfaces>"

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        index = range(len(self))[index]
        if self._limits is None:
            return self._given[index]
        header, terrain = self._trials.library.sliced.headers[index], self._trials.terrain
        side = np.sign(header[layout.X_ENTRY])
        if index in self._trials.library.vertices:
            line = self._trials.library.vertices[index]
            outline = self.outline(index)
            drawn = terrain.to_section(line[:, :2], side)[:: int(side)]
            lifted = (outline[:, 1] - np.interp(outline[:, 0], *drawn.T)).max() > terrain.tolerance
            return Polyline(outline if lifted else drawn)
        xc, yc = terrain.to_section(header[[layout.XC, layout.YC]], side)
        left, right = terrain.to_section([(header[end], 0) for end in (layout.X_ENTRY, layout.X_EXIT)], side)[
            :, 0
        ]
        return Circle(xc, yc, header[layout.RADIUS], x_range=(left, right), composite=self._limits.composite)

    def outline(self, index: int) -> Array:
        """The corners of the slices' bases, from crest to toe."""
        slices = self._trials.library.sliced.of(index)
        half = (
            slices[:, [WIDTH]] / 2 * np.column_stack([np.ones(len(slices)), -slices[:, SIN] / slices[:, COS]])
        )
        corners = np.vstack([slices[0, [X, Y]] - half[0], slices[:, [X, Y]] + half])
        return self._trials.terrain.to_section(corners, np.sign(slices[0, X]))

    def slices(self, index: int, row: Array, materials: list[str]) -> Slices:
        trials, slices = self._trials, self._trials.library.sliced.of(index)
        state, header = trials.new_state(), trials.library.sliced.headers[index]
        factor, status, simplified, scale = analyse(
            trials.terrain, slices, header, row, trials.method, np.inf, state
        )
        state = state[: len(slices)]
        sin, cos, width, cohesion, tan_phi = (
            *slices[:, [SIN, COS, WIDTH]].T,
            *state[:, [layout.C, layout.TAN_PHI]].T,
        )
        rigorous = trials.method >= layout.SPENCER and status != layout.NO_SOLUTION and factor > 0
        thrust, shape = (
            state[:, at].copy() if rigorous else 0 * width for at in (layout.THRUST, layout.SHAPE)
        )
        factor = factor if rigorous else simplified
        pressing = (
            state[:, layout.VERTICAL] - state[:, layout.UPLIFT] - np.diff(scale * shape * thrust, prepend=0)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            if trials.method == layout.ORDINARY:
                normal = np.maximum(state[:, layout.N_ARM] / state[:, layout.C_ARM] * width / cos, 0)
            else:
                normal = (pressing * factor - cohesion * width * sin / cos) / (factor * cos + tan_phi * sin)
            shear = (cohesion * width / cos + normal * tan_phi) / factor
        x, y = trials.terrain.to_section(slices[:, [X, Y]], np.sign(slices[0, X])).T
        return Slices(
            x=x,
            y=y,
            width=width,
            base_angle=np.degrees(np.arcsin(sin)),
            material=np.array(materials)[slices[:, layout.MATERIAL].astype(int)],
            cohesion=cohesion,
            friction_angle=np.degrees(np.arctan(tan_phi)),
            pore_pressure=state[:, layout.PORE_PRESSURE].copy(),
            weight=state[:, layout.SOIL_WEIGHT].copy(),
            normal_force=normal,
            shear_force=shear,
            interslice_normal=thrust,
            interslice_shear=scale * shape * thrust,
        )

    def on_edge(self) -> np.ndarray:
        """Whether each surface ends on a limit of the search, beyond which a worse one could lie."""
        terrain, headers = self._trials.terrain, self._trials.library.sliced.headers
        found = np.zeros(len(headers), dtype=bool)
        if self._limits is None:
            return found
        # A slope that runs out onto its own base has nothing beyond its end. The mirror image comes first.
        thickness = terrain.surface[:, 0] - terrain.floors[0, :, 0]
        right, left = thickness[[0, len(thickness) // 2]] < terrain.tolerance
        tips = np.r_[terrain.ground_of(-1)[[0, -1], 2], terrain.ground_of(1)[[0, -1], 2]][
            [right, left, left, right]
        ]
        near = 2e-3 * (headers[:, EXIT] - headers[:, ENTRY])
        for column, (low, high) in zip((ENTRY, EXIT) * 2, self._limits.ranges.reshape(4, 2), strict=True):
            for bound in (low, high) if high - low > terrain.tolerance else ():
                if bound not in tips:
                    found |= np.abs(headers[:, column] - bound) < near
        return found

    def is_smallest(self, index: int) -> bool:
        """Whether the surface is about as small as the search allows."""
        ground, header = self._trials.terrain.ground, self._trials.library.sliced.headers[index]
        top, bottom = np.interp(header[[ENTRY, EXIT]], ground[:, 2], ground[:, 1])
        return self._limits is not None and top - bottom < 1.05 * self._limits.min_drop
