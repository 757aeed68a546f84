"""Telling the formats of cone tests apart."""

import os
import re
from pathlib import Path

from .. import limits
from ..errors import StudyError
from ..files import read_bytes, unicode_encoding
from .exchange import read_ags, read_gef
from .sounding import Sounding
from .table import read_table


def read_soundings(path: str | os.PathLike[str]) -> list[Sounding]:
    """The cone penetration tests in a GEF file, an AGS4 file, or a table (CSV or .xlsx).

    A table needs headings such as ``depth (m)`` and ``qc (MPa)``, and may have a column ``sounding``. Missing
    readings, and those in a pre-drilled hole, are left out.

    Returns
    -------
    list of Sounding
        Each has ``depth`` in m, downward, and ``cone_resistance`` in MPa.

    Raises
    ------
    StudyError
        If the file is damaged or of another kind. The message names the line.
    """
    path = Path(path)
    content = read_bytes(path, limits.MAX_TABLE_BYTES)
    limits.refuse_above(max(map(content.count, (b"\n", b"\r"))), limits.MAX_TABLE_LINES, f"lines in {path}")
    try:
        text = content.decode(encoding := unicode_encoding(content))
    except UnicodeDecodeError:  # only names can be misspelt by this
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    lines, start = re.split(r"\r?\n|\r", text), text.lstrip("\ufeff \t\r\n")[:5000]
    try:
        if not start:
            raise StudyError("it is empty.")
        if start.startswith('"**'):
            raise StudyError("it is AGS3, which is not read. Export it as AGS4.")
        if re.search(r"^#\s?GEFID", start, re.MULTILINE | re.IGNORECASE) or path.suffix.lower() == ".gef":
            return read_gef(lines, path.stem)
        if re.search(r'^"?GROUP"?,', start, re.MULTILINE) or path.suffix.lower() == ".ags":
            return read_ags(lines)
        return read_table(path, lines)
    except StudyError as error:
        raise StudyError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
