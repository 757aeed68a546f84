"""Reading a stranger's bytes within limits. Nothing is unpacked to disk, and no stored path is followed."""

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

MAX_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_MEMBER_BYTES = 50_000_000
MAX_MEMBERS = 100_000
MAX_NESTING = 50
MAX_ELEMENTS = 1_000_000
# No coordinate, stress or force comes near it, and its square does not overflow.
_LARGEST = 1e15


def read_file(path: Path, limit: int = MAX_BYTES) -> bytes:
    with path.open("rb") as file:
        content = file.read(min(path.stat().st_size, limit) + 1)
    if len(content) > limit:
        raise ValueError(f"it is larger than the limit of {limit / 1e6:g} MB.")
    return content


class Archive:
    """A zip file. Only the members that are asked for are unpacked, and archives within it never are."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > MAX_MEMBERS:
            raise ValueError(f"it has more than {MAX_MEMBERS:,} members.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            raise ValueError("it is damaged or cut short: it does not open as a zip archive.") from None
        self.members = {item.filename.replace("\\", "/"): item for item in self._zip.infolist()}
        self._unpacked: dict[str, int] = {}

    def ending(self, suffix: str) -> list[str]:
        return sorted(name for name in self.members if name.lower().endswith(suffix))

    def read(self, name: str) -> bytes:
        if (item := self.members.get(name)) is None:
            raise ValueError(f"it is damaged: its member {name!r} is missing.")
        self._unpacked[name] = item.file_size
        if item.file_size > MAX_MEMBER_BYTES or sum(self._unpacked.values()) > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"it unpacks to more than the limit of {MAX_MEMBER_BYTES / 1e6:g} MB a member, or "
                f"{MAX_UNPACKED_BYTES / 1e6:g} MB in all. Save it without its results."
            )
        # Other methods unpack a whole block at once, whatever size the member declares.
        if item.flag_bits & 1 or item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"its member {name!r} has a password, or an unusual compression.")
        try:
            with self._zip.open(item) as member:
                return member.read(item.file_size + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError):
            raise ValueError(f"it is damaged: its member {name!r} cannot be unpacked.") from None


def decoded(content: bytes) -> str:
    """By its byte-order mark, else as UTF-8, else as Western Windows, which can only misspell names."""
    if content.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return content.decode("utf-32", "replace")
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", "replace")
    if content[:200].count(0) > 50:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def to_number(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < _LARGEST:
        raise ValueError(
            f"{what} should be a number, but is {'missing' if value is None else f'{value!r:.40}'}."
        )
    return number


def parse_json(content: bytes, name: str) -> Any:
    try:
        return json.loads(decoded(content))
    except RecursionError:
        raise ValueError(f"{name} is nested too deeply.") from None
    except ValueError as error:
        raise ValueError(f"it is damaged: {name} is not JSON ({error}).") from None


def parse_xml(content: bytes, name: str) -> Element:
    builder, parser, depth, count = TreeBuilder(), expat.ParserCreate(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_NESTING or count > MAX_ELEMENTS:
            raise ValueError(f"{name} is nested too deeply, or has more than {MAX_ELEMENTS:,} elements.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: Any) -> None:
        raise ValueError(f"{name} has a DOCTYPE, which may declare entities. No such file is read.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"it is damaged: {name} is not XML ({error}).") from None
    return builder.close()
