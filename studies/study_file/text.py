"""From the bytes of a study file to its tables."""

import json
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import StudyError
from ..files import read_bytes, unicode_encoding

RESULTS_FORMAT_VERSION = 1
_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"^```.*$", re.MULTILINE)
_ODD_SPACE = re.compile("[\xa0\u2009\u202f\u3000]")
# A string left open runs to the end of its line, or of the file, so that no text is searched twice.
_STRING = "|".join(
    [
        r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
        r"'''(?:[^']|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]|\\.)*+"?',
        r"'[^'\n]*+'?",
    ]
)
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|#.*")
# Values that name something outside the study.
_AS_TYPED = re.compile(
    r"(?P<key>\b(?:command|template|pattern|depends_on|directory)[^\S\n]*+=[^\S\n]*+)"
    rf"(?P<value>{_STRING}|\[(?:{_STRING}|#.*|[^\]\"'#])*+)|{_STRING}|#.*"
)
_HINTS = {
    "[“”‘’，＝；：]": 'It has typographic or full-width punctuation; retype it as plain " , =.',
    r"=\s*-?\d+,\d+\s*(#|$|[,}])": "Numbers take a decimal point, and no thousands separators.",
    r"[=\[,]\s*-?\.\d": "Write a zero before the decimal point.",
    r"=\s*-?[\d.]+\s*(%|°|[a-df-zA-DF-Z])": "Write the number without a unit, and 0.3 for 30%.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r'"[^"]*\\[^"\\]': "Put text that holds a backslash in 'single quotes'.",
    r"=\s*\{[^}]*$": "A table in { } must end on the line where it starts.",
    r"^[^=#]*[^\x00-\x7f\"'][^=\"']*(=|\])": 'A name with letters beyond a-z needs "quotation marks".',
    r"=\s*(?!true|false)[^\W\d]": 'Text needs "quotation marks".',
}


def read_study_text(path: Path) -> str:
    """The text of a study file, or of the study that a results file came from."""
    content = read_bytes(path, limits.MAX_STUDY_BYTES)
    encoding = unicode_encoding(content)
    try:
        text = content.decode(encoding, "surrogateescape")
    except UnicodeDecodeError as error:
        raise StudyError(f"{path} is cut short or is not text: {error.reason}.") from error
    if text.lstrip().startswith("{"):
        return _study_in_results(text, path)
    if "\0" in text:
        raise StudyError(f"{path} is not a text file. A study file is TOML; `slope-study init` writes one.")
    text = _made_plain(_CODE_FENCE.sub("", re.sub("\r\n?", "\n", text)))
    # Another code page does no harm in comments. Elsewhere it could only be guessed.
    for number, line in enumerate(text.split("\n"), start=1):
        if (found := _UNDECODED.search(line)) and not _in_comment(line, found.start()):
            raise StudyError(f"{path}, line {number}, is not UTF-8. Save the file again with that encoding.")
    return _UNDECODED.sub("\ufffd", text)


def parse_toml(text: str) -> dict[str, Any]:
    """The tables, or an error that shows the line and the likely slip."""
    _check_keys(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise StudyError("Brackets are nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:200] if place else ""
        hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line))
        hint = (
            "That key or table is given twice."
            if re.search("overwrite|twice", str(error))
            else next(hints, "")
        )
        raise StudyError(
            "\n  ".join(filter(None, [f"This is not valid TOML: {error}", line, hint]))
        ) from error


def _made_plain(text: str) -> str:
    """Odd spaces and decomposed accents, as pasted text has them, made plain; but a file's name stays as typed."""

    def plain(part: str) -> str:
        return _ODD_SPACE.sub(" ", unicodedata.normalize("NFC", part))

    parts, done = [], 0
    for found in () if text.isascii() else _AS_TYPED.finditer(text):
        for string in _STRING_OR_COMMENT.finditer(text, *found.span("value")) if found["key"] else ():
            parts += [plain(text[done : string.start()]), string[0]]
            done = string.end()
    return "".join([*parts, plain(text[done:])])


def _check_keys(text: str) -> None:
    """The TOML reader needs a kilobyte for each part of a key, and for one key the square of its parts."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    marks = re.sub(r"[^.=,\[\]{}\n]+", "", bare)
    if (place := marks.find("." * limits.MAX_KEY_PARTS)) >= 0:
        line = marks.count("\n", 0, place) + 1
        raise StudyError(f"Line {line} has a key of more than {limits.MAX_KEY_PARTS} dotted parts.")
    keys = re.finditer(r"\.*+=|^\[\[?\.*+\]", marks, re.MULTILINE)
    limits.refuse_above(
        sum(key[0].count(".") + 1 for key in keys), limits.MAX_STUDY_KEYS, "keys in the study"
    )


def _in_comment(line: str, position: int) -> bool:
    return "#" in re.sub(r"\"[^\"]*(\"|$)|'[^']*('|$)", "", line[:position])


def _study_in_results(text: str, path: Path) -> str:
    try:
        results = json.loads(text)
        version, study = int(results["format_version"]), str(results["study_file"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise StudyError(f"{path} is neither a study file (TOML) nor the results.json of a run.") from None
    if version > RESULTS_FORMAT_VERSION:
        raise StudyError(f"{path} has format version {version}, and needs a newer slope-surrogates.")
    return study
