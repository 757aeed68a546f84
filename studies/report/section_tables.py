"""The tables that list what a section is made of, and what its supports carry."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from slope import Section

from ..evidence.papers.reproduction import Table
from ..markdown import cell_text

_LONGEST_LIST = 4
_LISTED = {"surcharges": "surcharge", "line_loads": "line load", "supports": "support"}
_SINGLE = ("pore_pressure", "drawdown", "tension_crack", "phreatic_correction", "water_rise", "kh", "kv")


def section_tables(section: Section | None, model: Any) -> Iterator[Table]:
    if section is None:
        return
    data = section.to_dict()
    rows = [[f"material {name}", _spelt(one)] for name, one in data["materials"].items()]
    rows += [
        [f"piezometric line {name}", _spelt(one)] for name, one in data.get("piezometric_lines", {}).items()
    ]
    rows += [
        [f"boundary {one.pop('name')}", _spelt(one)] for one in data.get("seepage", {}).get("boundaries", ())
    ]
    for key, word in _LISTED.items():
        for index, one in enumerate(data.get(key, ())):
            # How a support acts can outweigh its size, so that is said even where it is the default.
            acts = ("direction", "application") if key == "supports" else ()
            rows.append(
                [f"{word} {index}", _spelt(one | {at: getattr(section.supports[index], at) for at in acts})]
            )
    rows += [[key.replace("_", " "), _spelt(data[key])] for key in _SINGLE if key in data]
    # Spaces that do not break keep the first column from wrapping.
    yield Table(
        "The section at the means",
        [],
        [[part.replace(" ", "\N{NO-BREAK SPACE}"), text] for part, text in rows],
    )
    if section.supports and (forces := getattr(model, "critical_supports_", None)) is not None:
        yield _support_table(forces)


def _support_table(forces: Any) -> Table:
    header, rows = ["support", "row", "cut at", "capacity", "force", "limited by"], []
    for support, row, name, x, y, capacity, force, limit in zip(*dataclasses.astuple(forces), strict=True):
        place = None if np.isnan(x) else f"({x:.2f}, {y:.2f})"
        rows.append(
            [f"{support}: {name}", *map(cell_text, (row, place, capacity, force)), limit.replace("_", " ")]
        )
    return Table("Supports on the critical surface at the means, for unit width", header, rows)


def _spelt(value: Any, *, nested: bool = False) -> str:
    if isinstance(value, dict):
        shown = {key: item for key, item in value.items() if not ("envelope" in value and item == 0)}
        text = ", ".join(
            f"{key.replace('_', ' ')} {_spelt(item, nested=True)}" for key, item in shown.items()
        )
        return f"({text})" if nested else text
    if isinstance(value, list):
        items = [_spelt(item, nested=True) for item in value[:_LONGEST_LIST]]
        more = [f"and {len(value) - _LONGEST_LIST} more"] if len(value) > _LONGEST_LIST else []
        return f"[{', '.join(items + more)}]"
    return cell_text(value)
