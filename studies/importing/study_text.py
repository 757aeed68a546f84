"""An imported analysis as a commented study file."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from slope import ImportedAnalysis

_WIDTH = 110
# Coefficients of variation to start from. They are in the range usual for soils, and describe no site.
_SUGGESTED = {"cohesion": 0.3, "friction_angle": 0.1, "envelope.ratio": 0.2}


def study_text(
    analysis: ImportedAnalysis,
    source: str,
    unsupported: Sequence[str],
    remarks: Sequence[str],
    *,
    min_depth: float | None = None,
) -> str:
    """`remarks` go in the opening comment. `min_depth` is only suggested."""
    lines = [
        *_comment(f"Imported from {source} ({analysis.program}). Units are {analysis.units}."),
        *(line for text in remarks for line in _comment(text)),
        *(line for text in analysis.repairs for line in _comment(f"Repaired: {text}")),
        *(line for text in analysis.notes for line in _comment(f"Note: {text}")),
        "",
        "format_version = 1",
        f"title = {_value(analysis.name)}",
        "random_state = 0",
        "# target_reliability_index = 3.2   # set it to get a verdict",
    ]
    if unsupported:
        lines += [
            "",
            "# These change the answer, and are NOT in the study. It does not run until the list is empty.",
        ]
        lines += ["# Model each one in another way, or judge that it does not matter. Then delete its line."]
        lines += ["unsupported = [", *(f"    {_value(text)}," for text in unsupported), "]"]
    lines += ["", "[variables]", *_variables(analysis)]
    if analysis.correlations:
        lines += ["", "[correlation]", 'space = "normal"', _entry("pairs", analysis.correlations)]
    lines += ["", "[model]", 'kind = "limit_equilibrium"', _entry("method", analysis.method)]
    lines += [
        "",
        "[model.surfaces]",
        _entry("kind", "circular_search" if analysis.is_circular else "non_circular_search"),
    ]
    if min_depth:
        lines.append(f"# min_depth = {min_depth:g}   # leaves out the shallow slide in the warning above")
    lines += ["", "[[estimators]]", 'kind = "subset_simulation"', *_section(analysis.section.to_dict())]
    return "\n".join(lines) + "\n"


def _variables(analysis: ImportedAnalysis) -> Iterator[str]:
    if analysis.distributions:
        yield "# The file's own distributions. Each takes the place of its number in [section]."
        yield from (_entry(name, table) for name, table in analysis.distributions.items())
        return
    yield "# The file has no distributions. These are ASSUMPTIONS, not data: each takes the file's value as the mean,"
    yield "# though that may be a cautious value. Put in your own site's figures, and remove the # from those lines."
    if analysis.program == "DXF":
        for name in analysis.section.materials:
            table = {"distribution": "lognormal", "mean": 30, "cov": _SUGGESTED["friction_angle"]}
            yield f"# {_entry(f'{name}.friction_angle', table)}   # assumption"
    for name, material in analysis.section.materials.items():
        means = {"envelope.ratio": getattr(material.envelope, "ratio", 0)}
        if material.envelope is None and material.can_fail:
            means = {"cohesion": material.cohesion, "friction_angle": material.friction_angle}
        for key, mean in means.items():
            if mean:
                table = {"distribution": "lognormal", "mean": mean, "cov": _SUGGESTED[key]}
                yield f"# {_entry(f'{name}.{key}', table)}   # assumption"


def _section(section: dict[str, Any]) -> Iterator[str]:
    materials = section.pop("materials")
    section = {key: value for key, value in section.items() if value != []}
    lists = {
        key: section.pop(key) for key in ("surcharges", "line_loads", "supports", "zones") if key in section
    }
    tables = {key: section.pop(key) for key in list(section) if isinstance(section[key], dict)}
    headed = [
        ("[section]", section),
        *((f"[section.materials.{_key(name)}]", table) for name, table in materials.items()),
        *((f"[[section.{key}]]", table) for key, parts in lists.items() for table in parts),
        *((f"[section.{key}]", table) for key, table in tables.items()),
    ]
    for heading, table in headed:
        yield from ("", heading, *(_entry(key, value) for key, value in table.items()))


def _comment(text: str) -> list[str]:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(plain, _WIDTH, initial_indent="# ", subsequent_indent="#   ")


def _entry(key: str, value: Any) -> str:
    """A long list goes on several lines."""
    line = f"{_key(key)} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    rows = ["   "]
    for item in map(_value, value):
        if len(rows[-1]) + len(item) > _WIDTH and rows[-1].strip():
            rows.append("   ")
        rows[-1] += f" {item},"
    return "\n".join([f"{_key(key)} = [", *rows, "]"])


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
