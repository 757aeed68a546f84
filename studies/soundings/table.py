"""Cone readings in a CSV file or a workbook, whose columns are known by their headings."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from ..errors import StudyError
from ..tables.grids import readings
from ..tables.numbers import looks_numeric, marks_in, read_number, tidy
from .sounding import LENGTHS, STRESSES, Sounding, sounding_of, unit_factor

Rows = Iterator[tuple[int, Sequence[object]]]

_HEADINGS = {
    "depth": r"(?:corrected |penetration )?depth|penetration length|z|diepte|sondeerlengte|tiefe",
    "qc": r"(?:cone|tip) resistance(?: qc)?|q ?c|conusweerstand|spitzendruck",
    "name": r"(?:sounding|cpt|test|location|loca)(?: id| name)?|name|id",
}
_UNIT = re.compile(r"(?:[ ,]*[(\[]([^()\[\]]*)[)\]]|[ ,]+(?:in )?(\S+))?")
_MISSING = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_SUMMARY = re.compile(r"(total|sum|mean|average|min|max|minimum|maximum):?", re.IGNORECASE)
_MOST_TITLE_ROWS = 200


def read_table(path: Path, lines: list[str]) -> list[Sounding]:
    for rows in _readings(path, lines):
        for _, row in islice(rows, _MOST_TITLE_ROWS):
            if {"depth", "qc"} <= set(columns := _columns(row)):
                return _soundings(path.stem, columns, len(row), list(rows))
    raise StudyError(
        "it is not GEF or AGS4, and has no row of headings with a depth and a cone resistance, such as "
        "depth (m), qc (MPa)."
    )


def _readings(path: Path, lines: list[str]) -> Iterator[Rows]:
    yield from (grid.rows() for grid in readings(path))
    # Columns set apart by spaces, where a unit in brackets belongs to the word before it.
    rows = ((number, re.sub(r"(?<=\S) (?=[(\[])", "", line).split()) for number, line in enumerate(lines, 1))
    yield ((number, row) for number, row in rows if row)


def _columns(row: Sequence[object]) -> dict[str, tuple[int, str]]:
    """The place and the unit of each column that is known."""
    found: dict[str, tuple[int, str]] = {}
    for index, cell in enumerate(row):
        text = " ".join(tidy(cell)[:80].lower().replace("_", " ").lstrip("#").split())
        for key, pattern in _HEADINGS.items():
            start = re.match(pattern, text)
            if start and (unit := _UNIT.fullmatch(text, start.end())) and not (key == "name" and unit[0]):
                if key in found and key != "name" and {"depth", "qc"} <= set(found):
                    raise StudyError(
                        f"it has two columns of {key}. Keep one, with a column that names the sounding."
                    )
                found.setdefault(key, (index, unit[1] or unit[2] or ""))
    return found


def _soundings(
    name: str, columns: dict[str, tuple[int, str]], width: int, rows: list[tuple[int, Sequence[object]]]
) -> list[Sounding]:
    def cell(row: Sequence[object], key: str) -> object:
        return row[columns[key][0]] if key in columns and columns[key][0] < len(row) else None

    units = {key: columns[key][1] for key in ("depth", "qc")}
    if rows and (below := tidy(cell(rows[0][1], "depth")).strip("()[]").lower()) in LENGTHS:
        units = {"depth": below, "qc": tidy(cell(rows.pop(0)[1], "qc")).strip("()[]-") or units["qc"]}
    factors = {
        "depth": unit_factor(units["depth"] or "m", LENGTHS, "depth"),
        "qc": unit_factor(units["qc"] or "MPa", STRESSES, "qc"),
    }
    marks = _marks(cell(row, key) for _, row in rows for key in factors)
    found: dict[str, list[tuple[float, float]]] = {}
    for number, row in rows:
        if any(map(tidy, row[width:])):
            raise StudyError(
                f"row {number} has more cells than the headings. Is a comma also the decimal mark?"
            )
        if not any(map(looks_numeric, row)) or _SUMMARY.fullmatch(tidy(row[0])):
            continue
        name = tidy(cell(row, "name")) or name
        if tidy(cell(row, "qc")).lower() in _MISSING:
            continue
        try:
            depth, resistance = (
                read_number(cell(row, key), *marks) * factor for key, factor in factors.items()
            )
        except ValueError as error:
            raise StudyError(f"row {number}: {error}.") from None
        found.setdefault(name, []).append((depth, resistance))
    for name, pairs in found.items():
        if len(pairs) == 1 < len(found):
            warnings.warn(f"The sounding {name!r} has only one reading. Is its name misspelt?", stacklevel=4)
        _check_is_one_test(name, [depth for depth, _ in pairs])
    return [sounding_of(name, pairs) for name, pairs in (found or {name: []}).items()]


def _check_is_one_test(name: str, depths: list[float]) -> None:
    if sorted(depths) not in (depths, depths[::-1]) and len(set(depths)) < len(depths):
        raise StudyError(
            f"the depths of {name!r} start again. If it holds several tests, name them in a column `sounding`."
        )


def _marks(cells: Iterable[object]) -> tuple[set[str], set[str]]:
    decimal, thousands = marks_in(cells)
    if len(decimal) > 1:
        raise StudyError(
            "some of its numbers have a decimal point, and some a decimal comma. Use one of them."
        )
    return decimal, thousands
