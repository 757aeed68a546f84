"""Finding the header row, and which column holds which variable."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ..errors import StudyError
from .grids import Grid
from .numbers import tidy

RESPONSE = "factor_of_safety"
_RESPONSE_ALIASES = {"fs", "fos", "safetyfactor", "安全系数"}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_ROWS_SEARCHED = 100
_LONGEST_LABEL = 1000


@dataclass(frozen=True)
class Header:
    """A row of a grid, and the columns in it that bear each wanted name."""

    grid: Grid
    row: int
    labels: list[str]
    matches: dict[str, list[int]]

    @property
    def missing(self) -> list[str]:
        return [name for name, columns in self.matches.items() if not columns]

    def columns(self) -> list[int]:
        """One column a name, in the order of the names."""
        owners: dict[int, str] = {}
        for name, (column, *others) in self.matches.items():
            if others:
                raise StudyError(
                    f"row {self.row}: columns {column + 1} and {others[0] + 1} could both be {name!r}. "
                    "Rename the one that is not."
                )
            if owners.setdefault(column, name) != name:
                raise StudyError(
                    f"row {self.row}: column {column + 1} could be {owners[column]!r} or {name!r}. "
                    "Spell both names as the study does."
                )
        return list(owners)


def best_header(grid: Grid, names: Sequence[str]) -> Header | None:
    """The first of the rows near the top that bear the most of `names`; None if the grid is empty."""
    best = None
    for number, row in islice(grid.rows(), _ROWS_SEARCHED):
        labels = [tidy(cell) for cell in row]
        header = Header(grid, number, labels, _matches(labels, names))
        if not header.missing:
            return header
        if best is None or (len(best.missing), len(row)) > (len(header.missing), len(best.labels)):
            best = header
    return best


def _matches(labels: list[str], names: Sequence[str]) -> dict[str, list[int]]:
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    without_unit: dict[str, list[int]] = {}
    for column, label in enumerate(labels):
        if not 0 < len(label) <= _LONGEST_LABEL:
            continue
        exact.setdefault(label, []).append(column)
        loose.setdefault(_letters(label), []).append(column)
        bare = _letters(_UNIT.sub("", label))
        without_unit.setdefault(_letters(RESPONSE) if bare in _RESPONSE_ALIASES else bare, []).append(column)
    keys = [_letters(name) for name in names]
    # Case and punctuation count only where nothing else tells two variables apart, as with E and e.
    return {
        name: loose.get(key) or without_unit.get(key, [])
        if key and keys.count(key) == 1
        else exact.get(tidy(name), [])
        for name, key in zip(names, keys, strict=True)
    }


def _letters(label: str) -> str:
    return "".join(filter(str.isalnum, tidy(label).casefold()))
