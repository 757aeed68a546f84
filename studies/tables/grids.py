"""The cells of a CSV file or a workbook, before any meaning is given to them."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .. import limits
from ..errors import StudyError
from ..files import CODE_PAGES, read_bytes, unicode_encoding
from .numbers import tidy
from .workbook import sheets_of

_SEPARATORS = ",;\t|"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """`read` gives rows by the number that a spreadsheet shows beside them, and only as they are asked for."""

    read: Callable[[], Iterator[tuple[int, Sequence[object]]]]
    sheet: str | None = None
    separator: str | None = None

    def rows(self) -> Iterator[tuple[int, Sequence[object]]]:
        """Those that are not blank."""
        return ((number, row) for number, row in self.read() if any(map(tidy, row)))


def readings(path: Path, sheet: str | None = None) -> Iterator[Grid]:
    """Every sheet of a workbook, or a text file in each likely encoding with each likely separator.

    Nothing is guessed here: the caller keeps the reading in which it finds the columns that it knows.
    """
    content = read_bytes(path, limits.MAX_TABLE_BYTES)
    if content.startswith(_OLD_WORKBOOK):
        raise StudyError(f"{path} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        yield from (Grid(rows.__iter__, title) for title, rows in sheets_of(path, content, sheet).items())
        return
    n_lines = max(content.count(b"\n"), content.count(b"\r"))
    limits.refuse_above(n_lines, limits.MAX_TABLE_LINES, f"lines in {path}")
    for encoding, separators in _encodings(content):
        for separator in separators:
            yield Grid(partial(_text_rows, path, content, encoding, separator), separator=separator)


def _encodings(content: bytes) -> Iterator[tuple[str, str]]:
    """Each with the separators that it shows. If none fits every byte, the first is used as far as it goes."""
    first, is_read = unicode_encoding(content), False
    for encoding in (first, *(CODE_PAGES if first == "utf-8" and not content.isascii() else ())):
        try:
            separators = _separators_in(content.decode(encoding))
        except UnicodeDecodeError:
            continue
        is_read |= encoding == first
        yield encoding, separators
    if not is_read:
        yield first, _separators_in(content.decode(first, "replace"))


def _separators_in(text: str) -> str:
    return "".join(mark for mark in _SEPARATORS if mark in text) or ","


def _text_rows(path: Path, content: bytes, encoding: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    n_separators = n_rows = n_cells = 0

    def lines() -> Iterator[str]:
        nonlocal n_separators
        for line in io.TextIOWrapper(io.BytesIO(content), encoding, "replace"):
            # Counted before the reader makes cells of them. One row may span many lines.
            n_separators += line.count(separator)
            limits.refuse_above(n_separators, limits.MAX_ROW_CELLS, f"or more cells in one row of {path}")
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, start=1):
            n_separators = 0
            if any(row):
                n_rows, n_cells = n_rows + 1, n_cells + len(row)
                limits.refuse_long_table(n_rows, n_cells, path)
                yield number, row
    except csv.Error as error:
        raise StudyError(f"{path}, line {reader.line_num}, is not CSV: {error}.") from error
