"""Reading files as people save them, and writing files whole or not at all."""

import codecs
import os
import secrets
from pathlib import Path

from .errors import StudyError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > limit:
        raise StudyError(f"{path} is larger than the limit of {limit / 1e6:g} MB.")
    return content


def unicode_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark declares or UTF-16's zero bytes betray; otherwise UTF-8."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def write_atomically(path: Path, content: str | bytes, *, overwrite: bool = True) -> None:
    """Write beside `path`, then rename, so that an interruption leaves the old file or the new one."""
    if not overwrite and os.path.lexists(path):
        raise StudyError(f"{path} already exists, and was left as it is. Choose another name with --out.")
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise StudyError(f"Cannot write {path}: {error.strerror}.{hint}") from error


def check_writable(folder: Path, *, keeping: Path | None = None) -> None:
    """Refuse, before any work is done, a folder that cannot take the results or where they would replace a file."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise StudyError(
            f"Cannot write to {folder}: {nearest} is not a writable folder. Choose one with --out."
        )
    if keeping is not None and keeping.resolve() == (folder / "samples.csv").resolve():
        raise StudyError(f"The results would replace {keeping}. Rename it, or choose a folder with --out.")
