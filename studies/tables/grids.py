"""The cells of a CSV file or a workbook, before any meaning is given to them."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import StudyError, suggestion
from ..files import read_bytes, unicode_encoding
from .numbers import tidy

_CODE_PAGES = ("gbk", "cp1252", "cp1251", "cp1250", "cp932", "cp949", "cp950")
_SEPARATORS = ",;\t|"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank, by the number that a spreadsheet shows beside them."""

    rows: dict[int, Sequence[object]]
    sheet: str | None = None
    separator: str | None = None


def readings(path: Path, sheet: str | None = None) -> Iterator[Grid]:
    """Every sheet of a workbook, or a text file in each likely encoding with each likely separator.

    Nothing is guessed here: the caller keeps the reading in which it finds the columns that it knows.
    """
    content = read_bytes(path, limits.MAX_TABLE_BYTES)
    if content.startswith(_OLD_WORKBOOK):
        raise StudyError(f"{path} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(path, content, sheet)
        return
    for text in _decodings(content):
        for separator in [mark for mark in _SEPARATORS if mark in text] or ",":
            lines = io.StringIO(text, newline=None)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            try:
                rows = _numbered(reader)
            except csv.Error as error:
                raise StudyError(f"{path}, line {reader.line_num}, is not CSV: {error}.") from error
            yield Grid(rows, separator=separator)


def _decodings(content: bytes) -> Iterator[str]:
    encoding = unicode_encoding(content)
    for candidate in (encoding, *(_CODE_PAGES if encoding == "utf-8" else ())):
        try:
            yield content.decode(candidate)
        except UnicodeDecodeError:
            continue
        if content.isascii():
            return
    yield content.decode(encoding, "replace")


def _sheets(path: Path, content: bytes, wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.refuse_above(unpacked, limits.MAX_WORKBOOK_BYTES_UNPACKED, f"bytes in {path} when unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            if wanted is not None and wanted not in titles:
                raise StudyError(f"{path} has no sheet {wanted!r}. {suggestion(wanted, titles)}")
            grids = []
            for sheet in book.worksheets:
                if wanted in (None, sheet.title):
                    sheet.reset_dimensions()  # some programs record too small a range
                    grids.append(Grid(_numbered(sheet.iter_rows(values_only=True)), sheet.title))
            return grids
    except StudyError:
        raise
    except Exception as error:  # openpyxl lets the errors of its zip and XML readers through
        raise StudyError(
            f"{path} is not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV."
        ) from error


def _numbered(rows: Iterable[Sequence[object]]) -> dict[int, Sequence[object]]:
    kept = {}
    n_cells = 0
    for number, row in enumerate(rows, start=1):
        if any(map(tidy, row)):
            kept[number] = row
            n_cells += len(row)
            limits.refuse_above(len(kept), limits.MAX_TABLE_ROWS, "or more rows in the table")
            limits.refuse_above(n_cells, limits.MAX_TABLE_CELLS, "or more cells in the table")
    return kept
