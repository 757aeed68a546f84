"""The trial surfaces of a model, sliced once and kept."""

from typing import Any

import numpy as np

from .records import SLICE, SURFACE, Records, Sliced

MAX_SLICES = 20_000_000


class Library:
    """A growing `Sliced`, with the vertices of those surfaces that are polylines."""

    def __init__(self, first: Sliced | None = None) -> None:
        self._surfaces, self._slices = first or Sliced(np.empty(0, SURFACE), np.empty(0, SLICE))
        self._count = len(self._surfaces)
        self.vertices: dict[int, Records] = {}

    def __len__(self) -> int:
        return self._count

    @property
    def sliced(self) -> Sliced:
        used = self._surfaces["end"][self._count - 1] if self._count else 0
        return Sliced(self._surfaces[: self._count], self._slices[:used])

    def add(self, surface: Records, slices: Records, vertices: Records | None = None) -> None:
        first = len(self.sliced.slices)
        end = first + len(slices)
        self._surfaces, self._slices = (
            _with_room(self._surfaces, self._count + 1),
            _with_room(self._slices, end),
        )
        self._surfaces[self._count], self._slices[first:end] = surface[0], slices
        self._surfaces["first"][self._count], self._surfaces["end"][self._count] = first, end
        if vertices is not None:
            self.vertices[self._count] = vertices.copy()
        self._count += 1

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict(zip(("_surfaces", "_slices"), self.sliced, strict=True))


def _with_room(array: Records, length: int) -> Records:
    if len(array) >= length:
        return array
    grown = np.empty(length + length // 4, array.dtype)
    grown[: len(array)] = array
    return grown
