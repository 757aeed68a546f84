"""The grid of trial circles over the whole slope."""

import itertools
from typing import NamedTuple

import numpy as np

from .._slicing.library import MAX_SLICES
from .._slicing.records import SLICE, SURFACE, Array, Records, Sliced, Workspace, records
from .._slicing.terrain import Terrain
from .circles import FIRST_TIP, NO_FLOOR, Limits, slice_trials


class Settings(NamedTuple):
    overlap: float = 0.85  # the share of the face over which entries reach down, and exits up
    even_spacing: float = (
        0.3  # within this share of the face's size from its corner, ends are about evenly spaced
    )
    least_share: float = (
        0.45  # of the full count of entries and of exits, for the lower side of an embankment
    )
    bulges: float = 0.4  # for each entry
    most_floors: int = 6  # touched by the circles of one pair of ends; more floors take turns
    sample: int = 400  # trials that tell the share of possible circles, and their number of slices


SETTINGS = Settings()
_GOLDEN = (5**0.5 - 1) / 2


class Face(NamedTuple):
    """The greatest fall of one side: the distances of its crest and toe along the ground, and its height."""

    side: int
    crest: float
    toe: float
    height: float


def main_faces(terrain: Terrain, limits: Limits) -> list[Face]:
    """One for each way that the ground falls within the ranges. The taller is first, as it is in a mirror image."""
    faces, corners = [], terrain.ground["along"]
    for side, ranges in enumerate(limits.ranges):
        first, last = ranges["first_entry"], ranges["last_exit"]
        along = np.r_[first, corners[(corners > first) & (corners < last)], last]
        y = terrain.ground_at(along, "y")
        falls = np.maximum.accumulate(np.where(along <= ranges["last_entry"], y, -np.inf)) - y
        toe = int(np.argmax(falls >= falls.max() * (1 - 1e-9)))
        if first < last and falls[toe] > 1e-6 * (last - first):
            faces.append(Face(side, along[toe - int(np.argmax(y[toe::-1]))], along[toe], falls[toe]))
    return sorted(faces, key=lambda face: -face.height)


def end_pairs(terrain: Terrain, limits: Limits, face: Face, n: int) -> Array:
    """About ``n`` entries by ``n`` exits, closest around the face's crest and toe."""
    length, marks, columns = face.toe - face.crest, terrain.break_points, []
    spans = np.reshape(limits.ranges[face.side].tolist(), (2, 2))
    for (low, high), corner, outward in zip(spans, (face.crest, face.toe), (-1, 1), strict=True):
        span = np.clip([corner - outward * SETTINGS.overlap * length, outward * np.inf], low, high)
        # Evenly spaced in asinh: about uniform near the corner, and geometric far from it.
        unit = SETTINGS.even_spacing * max(face.height, length / 2)
        first, last = np.arcsinh((np.sort(span if np.ptp(span) else [low, high]) - corner) / unit)
        nodes = corner + unit * np.sinh(np.linspace(first, last, n))
        near = marks[(marks >= nodes[0]) & (marks <= nodes[-1])]
        near = np.r_[np.clip(corner, low, high), near[np.argsort(np.abs(near - corner))[: n // 3]]]
        crowded = (np.abs(nodes[:, None] - near) < np.gradient(nodes)[:, None] / 3).any(axis=1)
        columns.append(np.unique(np.clip(np.r_[nodes[~crowded], near], low, high)))
    pairs = np.stack(np.meshgrid(*columns, indexing="ij"), axis=-1).reshape(-1, 2)
    entry_y, exit_y = terrain.ground_at(pairs, "y").T
    # Smaller slides are left to the sweep.
    return pairs[(pairs[:, 0] < pairs[:, 1]) & (entry_y - exit_y >= face.height / 10)]


def circles_between(terrain: Terrain, limits: Limits, pairs: Array, bulges: Array) -> Records:
    """For each pair of ends, circles of those bulges and circles that touch the floors below them."""
    floors = np.arange(0 if limits.composite else 1, len(terrain.floors))
    x, y = (terrain.ground_at(pairs, coordinate).mean(axis=1) for coordinate in "xy")
    depths = np.reshape(
        [y - terrain.elevation(terrain.floors[floor], x) for floor in floors], (len(floors), len(x))
    ).T
    # No arc is deeper than half its chord. A floor that is absent at the middle may be touched elsewhere.
    is_near = ~(depths > 0.6 * np.diff(pairs))
    turns = np.maximum(np.ceil(is_near.sum(axis=1, keepdims=True) / SETTINGS.most_floors), 1)
    pair, floor = np.nonzero(is_near & ((floors + np.arange(len(pairs))[:, None]) % turns == 0))
    touching = records(
        SURFACE, len(pair), entry=pairs[pair, 0], exit=pairs[pair, 1], bulge=1, floor=floors[floor]
    )
    free = records(
        SURFACE,
        (len(pairs), len(bulges)),
        entry=pairs[:, :1],
        exit=pairs[:, 1:],
        bulge=bulges,
        floor=NO_FLOOR,
    )
    return np.concatenate([free.ravel(), touching, _behind_supports(terrain, pairs)])


def _behind_supports(terrain: Terrain, pairs: Array) -> Records:
    """Circles that just miss a fixed support's buried end. The factor jumps there, so no other start leads to them."""
    supports, x = terrain.supports, terrain.ground_at(pairs, "x")
    tips = supports["x"] + supports["length"] * supports["dx"]
    is_near = supports["is_fixed"] & (x[:, :1] < tips) & (tips < x[:, 1:])
    turns = np.maximum(np.ceil(is_near.sum(axis=1, keepdims=True) / SETTINGS.most_floors), 1)
    pair, tip = np.nonzero(is_near & ((np.arange(len(tips)) + np.arange(len(pairs))[:, None]) % turns == 0))
    return records(
        SURFACE, len(pair), entry=pairs[pair, 0], exit=pairs[pair, 1], bulge=1, floor=FIRST_TIP - tip
    )


def main_grid(
    terrain: Terrain, limits: Limits, faces: list[Face], n_surfaces: int, work: Workspace
) -> Records:
    """Trials that give at least ``n_surfaces`` circles for each face, where the limits leave room."""
    shares = [face.height / faces[0].height for face in faces]
    n, wanted = (2 * n_surfaces) ** (1 / 3), n_surfaces * sum(shares)
    for attempt in itertools.count():
        blocks = [np.empty(0, SURFACE)]
        for face, share in zip(faces, shares, strict=True):
            count = n * max(SETTINGS.least_share, np.sqrt(share))
            bulges = np.linspace(0, 1, max(3, round(SETTINGS.bulges * count)))
            blocks.append(
                circles_between(
                    terrain, limits, end_pairs(terrain, limits, face, max(4, round(count))), bulges
                )
            )
        trials = np.concatenate(blocks)
        expected = _expected(terrain, limits, trials, work)[0]
        if 1.04 <= expected / max(wanted, 1) <= 1.25 or not expected or attempt >= 3 + (expected < wanted):
            break
        n = max(4, n * min(2, (1.13 * wanted / expected) ** (1 / 3)))
    return trials


def _expected(terrain: Terrain, limits: Limits, trials: Records, work: Workspace) -> tuple[float, float]:
    """The number of possible circles and of their slices, from a sample."""
    sample = trials[(np.arange(min(SETTINGS.sample, len(trials))) * _GOLDEN % 1 * len(trials)).astype(int)]
    tried = _slice(terrain, limits, sample, len(sample) * 2 * limits.n_slices, work).surfaces
    scale = len(trials) / max(len(sample), 1)
    return scale * len(tried), scale * tried["end"].max(initial=0)


def slice_circles(terrain: Terrain, limits: Limits, trials: Records, work: Workspace) -> Sliced:
    """The possible circles among the trials. The slices keep spare room, for surfaces that are added later."""
    if (room := int(1.3 * _expected(terrain, limits, trials, work)[1]) + len(work.slices)) > MAX_SLICES:
        raise ValueError(
            f"The search needs about {room:,} slices, and the limit is {MAX_SLICES:,}. "
            "Use fewer surfaces or slices, or a ground line with fewer vertices."
        )
    return _slice(terrain, limits, trials, room, work)


def _slice(terrain: Terrain, limits: Limits, trials: Records, room: int, work: Workspace) -> Sliced:
    out = Sliced(np.empty(len(trials), SURFACE), np.empty(room, SLICE))
    kept = slice_trials(terrain, limits, trials, work, out)
    return _slice(terrain, limits, trials, 4 * room, work) if kept < 0 else out.part(slice(kept))
