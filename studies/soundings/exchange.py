"""The exchange formats: GEF, from the Netherlands, and AGS4, from Britain."""

import csv
import re
import warnings
from collections.abc import Iterator

from ..errors import StudyError
from ..tables.numbers import read_number
from .sounding import LENGTHS, STRESSES, Sounding, sounding_of, unit_factor

# GEF's numbers for its quantities, and for the depth of a pre-drilled hole.
_LENGTH, _RESISTANCE, _CORRECTED_DEPTH, _PRE_DRILLED = "1", "2", "11", "13"


def _number(cell: str, where: str) -> float:
    try:
        return read_number(cell, {"."}, set())
    except ValueError as error:
        raise StudyError(f"{where}: {error}.") from None


def read_gef(lines: list[str], name: str) -> list[Sounding]:
    header, end = _gef_header(lines)
    codes = " ".join(header.get("PROCEDURECODE", []) + header.get("REPORTCODE", [])).upper()
    columns = {at[-1]: at for at in map(_fields, header.get("COLUMNINFO", [])) if len(at) >= 4}
    if (
        "BORE" in codes
        or "DISS" in codes
        or not {_LENGTH, _CORRECTED_DEPTH} & set(columns)
        or _RESISTANCE not in columns
    ):
        raise StudyError(
            "it is not a cone test, with a depth and a cone resistance. Borehole logs use .gef too."
        )
    voids = {at[0]: _number(at[-1], "#COLUMNVOID") for at in map(_fields, header.get("COLUMNVOID", []))}
    wanted = columns.get(_CORRECTED_DEPTH) or columns[_LENGTH], columns[_RESISTANCE]
    width = len(header["COLUMNINFO"])
    if not all(re.fullmatch("[0-9]{1,3}", at[0]) and 0 < int(at[0]) <= width for at in wanted):
        raise StudyError("it is damaged: #COLUMNINFO does not number the columns from 1 up.")
    to_metres, to_mpa = unit_factor(wanted[0][1], LENGTHS, "depth"), unit_factor(wanted[1][1], STRESSES, "qc")
    hole = [
        at[1] for at in map(_fields, header.get("MEASUREMENTVAR", [])) if at[0] == _PRE_DRILLED and at[1:]
    ]
    top, readings, count = _number(hole[0], "#MEASUREMENTVAR 13") if hole else 0.0, [], 0
    for number, cells in _gef_records(lines, end, header):
        if len(cells) != width and not ("COLUMNTEXT" in header and len(cells) > width):
            raise StudyError(f"line {number} has {len(cells)} values, but the header lists {width} columns.")
        count += 1
        depth, resistance = pair = [_number(cells[int(at[0]) - 1], f"line {number}") for at in wanted]
        is_void = any(value == voids.get(at[0]) for value, at in zip(pair, wanted, strict=True))
        if not is_void and abs(depth) * to_metres >= top:
            readings.append((depth * to_metres, resistance * to_mpa))
    if count < _number((stated := header.get("LASTSCAN", ["0"])[0]) or "0", "#LASTSCAN"):
        warnings.warn(f"{name} has {count} of its {stated} readings. It may be cut short.", stacklevel=3)
    return [sounding_of(header.get("TESTID", [""])[0] or name, readings)]


def _fields(text: str) -> list[str]:
    return [field.strip() for field in text.split(",")]


def _gef_header(lines: list[str]) -> tuple[dict[str, list[str]], int]:
    header: dict[str, list[str]] = {}
    for number, line in enumerate(lines, 1):
        key, _, value = line.strip().partition("=")
        if (key := key.lstrip("#").strip().upper()) == "EOH":
            return header, number
        header.setdefault(key, []).append(value.strip())
    raise StudyError("it is damaged or cut short: its header has no end (#EOH).")


def _gef_records(lines: list[str], end: int, header: dict[str, list[str]]) -> Iterator[tuple[int, list[str]]]:
    between, after = (header.get(key, [""])[0] for key in ("COLUMNSEPARATOR", "RECORDSEPARATOR"))
    for number, line in enumerate(lines[end:], end + 1):
        for record in line.split(after) if after else [line]:
            if record := record.strip().removesuffix(between).strip("\x1a"):
                yield number, record.split(between or None)


def read_ags(lines: list[str]) -> list[Sounding]:
    """The pushes at one location make one sounding."""
    headings, units, found = list[str](), dict[str, str](), dict[str, list[tuple[float, float]]]()
    for number, (kind, *cells) in _ags_group(lines, "SCPT"):
        if kind == "HEADING":
            headings = cells
            continue
        if len(cells) < len(headings) or any(cells[len(headings) :]):
            raise StudyError(f"line {number} has {len(cells)} values, but SCPT has {len(headings)} headings.")
        row = dict(zip(headings, cells, strict=False))
        if missing := {"LOCA_ID", "SCPT_DPTH", "SCPT_RES"} - set(row):
            raise StudyError(f"line {number}: the group SCPT has no heading {min(missing)}.")
        if kind == "UNIT":
            units = row
        elif kind == "DATA" and row["SCPT_RES"]:
            depth, resistance = (
                _number(row[key], f"line {number}, {key}") * unit_factor(units.get(key, ""), known, key)
                for key, known in (("SCPT_DPTH", LENGTHS), ("SCPT_RES", STRESSES))
            )
            found.setdefault(row["LOCA_ID"], []).append((depth, resistance))
        elif kind not in ("TYPE", "DATA"):
            raise StudyError(f"line {number} starts with {kind!r:.30}, which AGS4 does not have.")
    if not found:
        raise StudyError("it has no cone readings: the group SCPT is missing or empty.")
    return [sounding_of(name, readings) for name, readings in found.items()]


def _ags_group(lines: list[str], wanted: str) -> Iterator[tuple[int, list[str]]]:
    """Line by line, so that a stray quotation mark in another group does no harm."""
    is_inside = False
    for number, line in enumerate(lines, 1):
        if not (is_inside or "GROUP" in line[:12]):
            continue
        try:
            cells = [
                cell.strip() for cell in next(csv.reader([line.strip()], skipinitialspace=True, strict=True))
            ]
        except csv.Error as error:
            raise StudyError(f"line {number} is damaged or cut short: {error}.") from None
        if cells[:1] == ["GROUP"]:
            is_inside = cells[1:2] == [wanted]
        elif is_inside and any(cells):
            yield number, cells
