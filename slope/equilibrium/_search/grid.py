"""The first trial circles of a search, laid out from the shape of the ground."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._slicing.library import MAX_SLICES
from .._slicing.records import SLICE, SURFACE, Array, Records, Sliced, Workspace, records
from .._slicing.terrain import Terrain
from ..surfaces import CircularSearch
from .circles import NO_FLOOR, RANGES, Limits, slice_trials

MOST_FACES, MOST_CUTS = 12, 4


class Face(NamedTuple):
    """A stretch of falling ground: the distances of its crest and toe along the ground, and its height."""

    crest: float
    toe: float
    height: float


def faces_of(ground: Records) -> list[Face]:
    """The greatest fall toward +x, then the straight faces that may fail on their own."""
    y, along = ground["y"], ground["along"]
    falls = np.maximum.accumulate(y) - y
    toe = int(np.argmax(falls >= falls.max() * (1 - 1e-9)))
    if falls[toe] <= 1e-6 * (along[-1] - along[0]):
        return []
    crest = toe - int(np.argmax(y[toe::-1]))
    whole = Face(along[crest], along[toe], falls[toe])
    main = _straight_faces(ground, 0.01 * whole.height, 0.02 * whole.height, np.inf, 0.0)
    # A low cut in a high hillside is too small for those, and may be far weaker than the hill.
    cuts = _straight_faces(ground, 0.001 * whole.height, 0.003 * whole.height, 0.02 * whole.height, 1.0)
    return [whole, *[face for face in main if face != whole][:MOST_FACES], *cuts[:MOST_CUTS]]


def _straight_faces(
    ground: Records, tolerance: float, lowest: float, highest: float, gradient: float
) -> list[Face]:
    """The faces of the smoothed ground between two heights and above a gradient, tall and steep ones first."""
    corners = ground[_main_corners(np.column_stack([ground["x"], ground["y"]]), tolerance)]
    x, y, along = corners["x"], corners["y"], corners["along"]
    drop, run = -np.diff(y), np.diff(x)
    return [
        Face(along[part], along[part + 1], drop[part])
        for part in np.argsort(-(drop**2) / np.hypot(drop, run), kind="stable")
        if max(lowest, gradient * run[part]) < drop[part] <= highest
    ]


def _main_corners(line: Array, tolerance: float) -> NDArray[np.intp]:
    if len(line) <= 4:
        return np.arange(len(line))
    import shapely

    numbered = shapely.LineString(np.column_stack([line, np.arange(len(line))]))
    return shapely.get_coordinates(numbered.simplify(tolerance), include_z=True)[:, 2].astype(int)


def search_limits(terrain: Terrain, search: CircularSearch, n_slices: int) -> tuple[Limits, list[list[Face]]]:
    """The limits, and the faces of the mirror image and of the section."""
    faces = [faces_of(terrain.ground_of(side)) for side in (-1, 1)]
    heights = [face.height for side in faces for face in side]
    if not heights:
        raise ValueError("The ground is flat: there is no slope to search. Give the slip surfaces instead.")
    ranges = np.array(
        [
            (*_along(terrain, side, search, "entry_range"), *_along(terrain, side, search, "exit_range"))
            for side in (-1, 1)
        ],
        RANGES,
    )
    # Without a least size, a search shrinks onto a line load or to a grain of sand.
    min_drop = min(0.1 * max(heights), 0.5 * min(heights))
    min_depth = max(search.min_depth, 1.01 * terrain.crack_depth)
    return Limits(ranges, float(min_drop), float(min_depth), bool(search.composite), n_slices), faces


def _along(terrain: Terrain, side: int, search: CircularSearch, name: str) -> Array:
    ground, span = terrain.ground_of(side), getattr(search, name)
    if span is None:
        return ground["along"][[0, -1]]
    x = np.sort(terrain.to_local([(at, 0) for at in span], side)[:, 0])
    if x[1] < ground["x"][0] or x[0] > ground["x"][-1]:
        raise ValueError(f"{name} {span} lies outside the section.")
    # Widened a little, to take in all of a vertical face at either end.
    return np.interp(x + np.array([-1e-7, 1e-7]) * terrain.tolerance, ground["x"], ground["along"])


def end_pairs(terrain: Terrain, limits: Limits, side: int, face: Face, n: int, whole: bool) -> Array:
    """About ``n`` entries by ``n`` exits, closest around the face's crest and toe."""
    length, landmarks = face.toe - face.crest, terrain.break_points
    extent = np.inf if whole else 2.5 * face.height
    columns = []
    for (low, high), corner, outward in zip(
        np.reshape(limits.ranges[side].tolist(), (2, 2)), (face.crest, face.toe), (-1, 1), strict=True
    ):
        span = np.clip([corner - outward * 0.85 * length, corner + outward * extent], low, high)
        # Evenly spaced in asinh: about uniform near the corner, and geometric far from it.
        unit = 0.3 * max(face.height, length / 2)
        first, last = np.arcsinh((np.sort(span) - corner) / unit)
        nodes = corner + unit * np.sinh(np.linspace(first, last, n))
        near = landmarks[(landmarks >= nodes[0]) & (landmarks <= nodes[-1])]
        near = np.r_[np.clip(corner, low, high), near[np.argsort(np.abs(near - corner))[: n // 3]]]
        spacing = np.gradient(nodes)
        crowded = (np.abs(nodes[:, None] - near) < spacing[:, None] / 3).any(axis=1)
        columns.append(np.unique(np.clip(np.r_[nodes[~crowded], near], low, high)))
    pairs = np.stack(np.meshgrid(*columns, indexing="ij"), axis=-1).reshape(-1, 2)
    entry_y, exit_y = terrain.ground_at(pairs, "y").T
    return pairs[(pairs[:, 0] < pairs[:, 1]) & (entry_y - exit_y >= limits.min_drop)]


def _trials(terrain: Terrain, limits: Limits, faces: list[list[Face]], n: int) -> Records:
    tallest = max(face.height for side in faces for face in side)
    touched = range(0 if limits.composite else 1, len(terrain.floors))
    blocks = []
    # The taller side first, so that a mirrored section gets the same grid.
    for side, facing in sorted(enumerate(faces), key=lambda pair: [-face.height for face in pair[1]]):
        for index, face in enumerate(facing):
            share = 0.45 if index else max(0.45, np.sqrt(face.height / tallest))
            pairs = end_pairs(terrain, limits, side, face, max(4, round(n * share)), whole=not index)
            depths = max(3, round(0.4 * n * share))
            shapes = [(bulge, NO_FLOOR) for bulge in np.linspace(0, 1, depths)] + [
                (1, floor) for floor in touched
            ]
            blocks.append(
                np.column_stack([np.repeat(pairs, len(shapes), axis=0), np.tile(shapes, (len(pairs), 1))])
            )
    entry, exit, bulge, floor = np.concatenate(blocks).T
    return records(SURFACE, len(entry), entry=entry, exit=exit, bulge=bulge, floor=floor)


def first_circles(
    terrain: Terrain, limits: Limits, faces: list[list[Face]], n_surfaces: int, work: Workspace
) -> Sliced:
    """At least ``n_surfaces`` possible circles for each way that the ground faces, where the limits leave room."""
    n = max(4, round((2.5 * n_surfaces) ** (1 / 3)))
    for attempt in range(4):
        trials = _trials(terrain, limits, faces, n)
        sides = np.unique(trials["entry"] > terrain.ground["along"][-1] / 2)
        tallest = max((faces[int(side)][0].height for side in sides), default=1.0)
        wanted = n_surfaces * sum(faces[int(side)][0].height / tallest for side in sides)
        # A sample tells the share of possible circles and their slices, without cutting them all.
        sample = trials[(np.arange(min(400, len(trials))) * 0.6180339887 % 1 * len(trials)).astype(int)]
        tried = _slice(terrain, limits, sample, len(sample) * len(work.slices), work)
        expected = len(trials) * len(tried.surfaces) / max(len(sample), 1)
        if expected >= 1.04 * wanted or not expected or attempt == 3:
            break
        n = min(2 * n, int(np.ceil(n * (1.06 * wanted / expected) ** (1 / 3))))
    room = int(1.3 * len(trials) * (tried.surfaces["end"].max(initial=0) / max(len(sample), 1) + 1)) + len(
        work.slices
    )
    circles = _slice(terrain, limits, trials, room, work)
    if not len(circles.surfaces):
        raise ValueError(
            "No trial circle fits: none enters higher than it leaves, within the entry and exit ranges, at least "
            f"{limits.min_depth:g} deep (min_depth, or the tension crack), through material that can fail."
        )
    return circles


def _slice(terrain: Terrain, limits: Limits, trials: Records, room: int, work: Workspace) -> Sliced:
    """The slices keep their spare room, for the surfaces that refinement adds."""
    room = min(room, MAX_SLICES + 1) if len(trials) <= 400 else room
    if room > MAX_SLICES + 1:
        raise ValueError(
            f"The search needs about {room:,} slices, and the limit is {MAX_SLICES:,}. "
            "Use fewer surfaces or slices, or a ground line with fewer vertices."
        )
    out = Sliced(np.empty(len(trials), SURFACE), np.empty(room, SLICE))
    kept = slice_trials(terrain, limits, trials, work, out)
    return _slice(terrain, limits, trials, 2 * room, work) if kept < 0 else out.part(slice(kept))
