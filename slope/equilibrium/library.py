"""The trial surfaces of a model, sliced once and kept."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .layout import N_GEOMETRY, N_HEADER, N_LAYERS, N_STATE
from .terrain import Array, Terrain

MAX_SLICES = 20_000_000


class Sliced(NamedTuple):
    """Surface ``s`` has ``headers[s]`` and ``slices[starts[s]:starts[s + 1]]``."""

    headers: Array
    starts: NDArray[np.int64]
    slices: Array

    def of(self, surface: int) -> Array:
        return self.slices[self.starts[surface] : self.starts[surface + 1]]

    def part(self, first: int, end: int) -> "Sliced":
        return Sliced(self.headers[first:end], self.starts[first : end + 1], self.slices)


class Scratch(NamedTuple):
    """Room for one surface. A thread needs its own."""

    header: Array
    points: Array
    lifted: Array
    slices: Array
    state: Array


def new_scratch(terrain: Terrain, n_points: int) -> Scratch:
    """``n_points`` bounds a surface's vertices and regular breaks; each piece may cross every line."""
    pieces = 2 * (n_points + len(terrain.strips)) + 8
    most = pieces * (int(terrain.strips[:, N_LAYERS].max()) + 1)
    shapes = N_HEADER, (pieces, 2), (pieces, 2), (most, N_GEOMETRY), (most, N_STATE)
    return Scratch(*(np.zeros(shape) for shape in shapes))


class Library:
    """A growing `Sliced`, with the vertices of those surfaces that are polylines."""

    def __init__(self, first: Sliced | None = None) -> None:
        self._store = first or Sliced(
            np.empty((0, N_HEADER)), np.zeros(1, np.int64), np.empty((0, N_GEOMETRY))
        )
        self._count = len(self._store.headers)
        self.vertices: dict[int, Array] = {}

    def __len__(self) -> int:
        return self._count

    @property
    def sliced(self) -> Sliced:
        headers, starts, slices = self._store
        return Sliced(headers[: self._count], starts[: self._count + 1], slices[: starts[self._count]])

    def add(self, header: Array, slices: Array, vertices: Array | None = None) -> None:
        count, used = self._count, int(self._store.starts[self._count])
        needed = count + 1, count + 2, used + len(slices)
        self._store = Sliced(
            *(_with_room(array, rows) for array, rows in zip(self._store, needed, strict=True))
        )
        self._store.headers[count] = header
        self._store.starts[count + 1] = used + len(slices)
        self._store.slices[used : used + len(slices)] = slices
        if vertices is not None:
            self.vertices[count] = vertices.copy()
        self._count += 1

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_store": self.sliced}


def _with_room(array: NDArray[Any], rows: int) -> NDArray[Any]:
    if len(array) >= rows:
        return array
    grown = np.empty((rows + rows // 4, *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    return grown
