"""The encodings of an outside solver's input and output, which is often the local code page."""

import codecs
import locale
import re
from collections.abc import Iterator, Sequence

from ..errors import StudyError
from ..files import CODE_PAGES, unicode_encoding

_ADVICE = 'Set encoding to the one that the solver uses, such as "gbk" or "cp1252".'


def check_encoding(encoding: str | None) -> None:
    try:
        "".encode(encoding or "ascii")
        codecs.lookup(encoding or "ascii")
    except (LookupError, TypeError, ValueError):
        raise StudyError(f"encoding cannot be {encoding!r}. {_ADVICE}") from None


def readings(content: bytes, encoding: str | None) -> Iterator[str]:
    """A solver's output in each encoding that it may have, the likeliest first."""
    marked = unicode_encoding(content)
    if marked != "utf-8" or encoding or _decodes(content, marked):
        candidates = [marked if marked != "utf-8" else encoding or marked]
    else:  # also as UTF-8, of which a stray byte spoils only itself
        candidates = [*filter(None, [_code_page_of(content)]), marked, *CODE_PAGES]
    for candidate in dict.fromkeys(candidates):
        yield content.decode(candidate, "replace").replace("\r\n", "\n")


def advice_on(content: bytes, encoding: str | None) -> str:
    """For output in which no answer was found."""
    is_doubtful = encoding is None and not _decodes(content, unicode_encoding(content))
    return f", which is not UTF-8. {_ADVICE}" if is_doubtful else ""


def template_encoding(content: bytes, encoding: str | None, names: Sequence[str], folder: str) -> str:
    """The encoding in which to read a template, and to write `folder`, where the runs' files will lie."""
    if (marked := unicode_encoding(content)) != "utf-8":
        return marked
    chosen = encoding or _evident_encoding(content, names)
    if not re.search(rb"\{(input|output|folder)\}", content) or folder.isascii():
        return chosen or "utf-8"  # other bytes pass through as they are
    if chosen is None:
        raise StudyError(
            f"The template's encoding is in doubt, and it must hold the path {folder}. {_ADVICE}"
        )
    try:
        folder.encode(chosen, "surrogateescape")
    except UnicodeEncodeError:
        raise StudyError(
            f"The template is in {chosen}, which cannot spell the path {folder}. Set the environment variable "
            f"TMPDIR to a folder with a plainer name. Is that encoding wrong? {_ADVICE}"
        ) from None
    return chosen


def _evident_encoding(content: bytes, names: Sequence[str]) -> str | None:
    if content.isascii():
        return _local_code_page() or "utf-8"
    if _decodes(content, "utf-8"):
        return "utf-8"
    likeliest = _code_page_of(content)
    placeholders = [f"{{{name}}}" for name in names if not name.isascii()]
    for candidate in filter(None, ["utf-8", likeliest, *CODE_PAGES]):
        if any(placeholder in content.decode(candidate, "replace") for placeholder in placeholders):
            return candidate
    return likeliest


def _local_code_page() -> str | None:
    name = codecs.lookup(locale.getencoding()).name
    return None if name in ("utf-8", "ascii") else name


def _code_page_of(content: bytes) -> str | None:
    """This computer's own; failing that, GBK or Windows-1252 where the bytes leave little doubt."""
    if (local := _local_code_page()) and _decodes(content, local):
        return local
    if _decodes(content, "gb2312"):  # the common characters of GBK, both of whose bytes are high
        return "gbk"
    has_only_short_runs = not re.search(rb"[\x80-\xff]{3}", content)
    return "cp1252" if has_only_short_runs and _decodes(content, "cp1252") else None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
