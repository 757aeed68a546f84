"""The cells of an .xlsx workbook.

openpyxl's rows are padded out to the last formatted cell, and give nothing for a formula that has no saved
value. So the sheets are walked here, and openpyxl reads each cell.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from .. import limits
from ..errors import StudyError, suggestion

Row = tuple[int, list[object]]
_MOST_COLUMNS = 16_384  # Excel's own limit


class UncomputedFormula(str):
    """The text of a formula whose value the workbook does not hold."""


def sheets_of(path: Path, content: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """The rows that hold something, with their numbers, for each sheet or the wanted one."""
    from openpyxl import load_workbook

    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            warnings.catch_warnings(action="ignore"),  # about styles and extensions, which hold no values
        ):
            _check_size(path, archive)
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            titles = [sheet.title for sheet in book.worksheets]
            if wanted is not None and wanted not in titles:
                raise StudyError(f"{path} has no sheet {wanted!r}. {suggestion(wanted, titles)}")
            is_computed = not _asks_to_be_computed(archive)
            chosen = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            return _within_limits(path, {sheet.title: _rows(sheet, is_computed) for sheet in chosen})
    except StudyError:
        raise
    except Exception as error:  # openpyxl lets the errors of its zip and XML readers through
        raise StudyError(
            f"{path} is not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV."
        ) from error


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(unpacked, limits.MAX_WORKBOOK_BYTES_UNPACKED, f"bytes in {path} when unpacked")
    n_elements = 0
    for member in archive.infolist():
        if "/media/" not in member.filename:
            text = archive.read(member)
            n_elements += text.count(b"<") - text.count(b"</")
    limits.refuse_above(n_elements, limits.MAX_WORKBOOK_ELEMENTS, f"cells, values and styles in {path}")


def _asks_to_be_computed(archive: zipfile.ZipFile) -> bool:
    """Libraries that write formulas set this flag, and some save 0 as each one's value."""
    names = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(name)) for name in names)


def _within_limits(path: Path, sheets: dict[str, Iterator[Row]]) -> dict[str, list[Row]]:
    kept: dict[str, list[Row]] = {title: [] for title in sheets}
    n_cells = 0
    for title, rows in sheets.items():
        for row in rows:
            kept[title].append(row)
            n_cells += len(row[1])
            limits.refuse_long_table(len(kept[title]), n_cells, f"{path}, sheet {title!r}")
    return kept


def _rows(sheet: Any, is_computed: bool) -> Iterator[Row]:
    from openpyxl.worksheet._reader import CELL_TAG, FORMULA_TAG, ROW_TAG, WorkSheetParser

    book = sheet.parent
    formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    parser = WorkSheetParser(None, sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
    number, cells = 0, list[object]()
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            if element.tag == CELL_TAG:
                cell, formula = parser.parse_cell(element), element.find(FORMULA_TAG)
                value, column = cell["value"], cell["column"]
                # A formula whose result is empty text has a type, but no value.
                is_unsaved = value is None and element.get("t") != "str"
                if formula is not None and (is_unsaved or (not is_computed and value in (0, None))):
                    value = UncomputedFormula(f"={formula.text or '...'}")
                if column > _MOST_COLUMNS:
                    raise ValueError(f"a row has more than {_MOST_COLUMNS:,} columns")
                if value is not None and value != "":
                    cells += [None] * (column - len(cells))
                    cells[column - 1] = value
                element.clear()
            elif element.tag == ROW_TAG:
                number = int(float(element.get("r", number + 1)))
                if cells:
                    yield number, cells
                cells, parser.col_counter = [], 0
                element.clear()
