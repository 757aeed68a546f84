"""Writing tables that spreadsheets open safely."""

import csv
import io
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from ..errors import StudyError

Row = Sequence[str | float | None]


def table_bytes(path: Path, header: Sequence[str], rows: Iterable[Row]) -> bytes:
    """A workbook if `path` ends in .xlsx, and otherwise CSV. Text never becomes a formula."""
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods"):
        raise StudyError(f"Cannot write {path}: name a .csv or .xlsx file.")
    return (_workbook if suffix == ".xlsx" else _csv)([header, *rows])


def _csv(rows: list[Row]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


@cache
def _inert(cell: str) -> str:
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    parts = cell.split(";")
    return ";".join(f"'{part}" if part.lstrip().startswith(("=", "+", "-", "@")) else part for part in parts)


def _workbook(rows: list[Row]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.active
    sheet.title = "runs"
    for row in rows:
        sheet.append(list(row))
    for cells in sheet.iter_rows():
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"
    for cell in sheet[1]:
        sheet.column_dimensions[cell.column_letter].width = max(12, len(cell.value) + 2)
    sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
