"""Writing tables that spreadsheets open safely."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import StudyError
from ..files import write_atomically

Row = Sequence[str | float | None]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Row], *, overwrite: bool = True) -> None:
    """Write a workbook if `path` ends in .xlsx, and otherwise CSV. Text never becomes a formula."""
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods"):
        raise StudyError(f"Cannot write {path}: name a .csv or .xlsx file.")
    encode = _workbook if suffix == ".xlsx" else _csv
    write_atomically(path, encode([header, *rows]), overwrite=overwrite)


def _csv(rows: list[Row]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(cell: str | float | None) -> str | float | None:
    if not isinstance(cell, str):
        return cell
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
