"""The syntax of Slide2's text files: headings at the margin, over indented lines of ``key: value``."""

import re

from ._files import decoded, to_number

_PAIR = re.compile(r"(?<!\S)(\w+):[ \t]*(\[[^\]\[]*\]|(?!\w+:)\S*)")
_LONGEST_LINE, _MOST_RECORDS = 1_000_000, 100_000

Blocks = dict[str, list[str]]


def blocks_in(content: bytes) -> Blocks:
    """The lines under each heading."""
    text = decoded(content)
    if (
        re.search(r"D-Settlement|MSettle|\[INPUT DATA\]", text[:5000], re.IGNORECASE)
        and "description:" not in text
    ):
        raise ValueError("it is a file of D-Settlement, which also uses .sli, and has no slope analysis.")
    blocks: Blocks = {}
    lines: list[str] = []
    for line in re.split("[\r\n]+", text):
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"it has a line of more than {_LONGEST_LINE:,} characters.")
        if line[:1].isalnum() and line.rstrip().endswith(":"):
            lines = blocks.setdefault(line.rstrip()[:-1], [])
        elif line.strip():
            lines.append(line.strip())
    return blocks


def settings(lines: list[str]) -> dict[str, str]:
    """Lines that each have one key, which may hold spaces."""
    return {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}


def pairs(line: str) -> dict[str, str]:
    return {key: value.rstrip(",") for key, value in _PAIR.findall(line)}


def records(lines: list[str]) -> dict[str, dict[str, str]]:
    """Lines that each have a label and many keys."""
    if len(lines) > _MOST_RECORDS:
        raise ValueError(f"it has a list of more than {_MOST_RECORDS:,} items.")
    found = {line.split()[0]: pairs(line) for line in lines}
    if len(found) < len(lines):
        raise ValueError(f"it is damaged: a label is used twice in the list that starts {lines[0]!r:.50}.")
    return found


def numbers(record: dict[str, str], keys: str, where: str) -> list[float]:
    return [to_number(record.get(key), f"{key} of {where}") for key in keys.split()]


def is_on(value: str | None) -> bool:
    return value not in (None, "", "0", "no")
