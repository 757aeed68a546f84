"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}


def tidy(cell: object) -> str:
    """A cell's text with full-width characters, odd spaces and typeset minus signs made plain."""
    text = "" if cell is None else str(cell)
    if not text.isascii():
        # NFKC would turn 10² into 102.
        text = re.sub("[²³¹⁰-₉]", r"^\g<0>", text)
        text = (
            unicodedata.normalize("NFKC", text).replace("−", "-").replace("\ufeff", "").replace("\u200b", "")
        )
    return text.strip()


def looks_numeric(cell: object) -> bool:
    text = tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def marks_in(cells: Iterable[object]) -> tuple[set[str], set[str]]:
    """The decimal marks and the thousands marks that some cell uses beyond doubt."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for text in (tidy(cell) for cell in cells if isinstance(cell, str)):
        if _EITHER.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            decimal.update(mark for mark in ".," if mark in text)
        elif match := _GROUPED.fullmatch(text):
            thousands.add(match["group"])
            decimal.update(mark for mark in ".," if mark in text and mark != match["group"])
    return decimal, thousands


def read_number(cell: object, decimal: set[str], thousands: set[str]) -> float:
    """The finite number in a cell. The marks that its neighbours use settle whether 1,234 is above 1,000.

    Raises ValueError, with a phrase that describes the cell, if there is no such number or there are two.
    """
    text = tidy(cell)
    if match := _EITHER.fullmatch(text) if isinstance(cell, str) else None:
        mark = match[1]
        if mark in thousands and mark not in decimal:
            return float(text.replace(mark, ""))
        if mark in thousands or mark not in (decimal or {"."}):
            fraction = text.replace(mark, _OTHER_MARK[mark] if decimal else ".")
            raise ValueError(f"{text!r} could be {fraction} or {text.replace(mark, '')}; write one of those")
    if not _PLAIN.fullmatch(text):
        if not (match := _GROUPED.fullmatch(text)):
            raise ValueError(f"{text[:40]!r} is not a number")
        text = text.replace(match["group"], "")
    number = float(text.replace(",", ".").lower().replace("d", "e"))
    if not math.isfinite(number):
        raise ValueError(f"{text[:40]!r} is too large")
    return number
