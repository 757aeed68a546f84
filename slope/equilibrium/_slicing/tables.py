"""Envelopes and supports as the tables that kernels read, with a row for each sample."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...section import Section, Support
from ...section._checks import value_of
from ...section.supports.soil import SoilAlong
from .records import Array, Records, record, records

KNOT = record("at cohesion tan_phi")
# What a support can carry, for unit width, if it is cut this far from its head: the least of three limits.
STATION = record("at first second third")
LIMITS = "first", "second", "third"
# No limit. It is finite, so that kernels can interpolate it.
UNLIMITED = 1e100


class SupportTable(NamedTuple):
    """Of one row of a pattern."""

    support: Support
    ends: Array
    table: Records
    names: list[str]  # of its limits


def envelope_tables(bound: Section, base_case: Section, n_rows: int) -> dict[tuple[str, str], Records]:
    """By the material's name and the envelope's field in it."""
    weight = max(material.unit_weight for material in base_case.materials.values())
    surcharge = max((max(at.q0, value_of(at, "q1")) for at in base_case.surcharges), default=0.0)
    stress, tables = weight * (base_case.bounds[3] - base_case.bounds[1]) + surcharge, {}
    for name, material in bound.materials.items():
        for field in ("envelope", "above_water"):
            if (law := getattr(material, field)) is None or not material.can_fail:
                continue
            knots = law.knots(stress)
            cohesion, tan_phi = law.table(knots, material)
            table = records(KNOT, (n_rows, knots.shape[-1]), at=knots, cohesion=cohesion, tan_phi=tan_phi)
            if not (
                is_sound := np.isfinite(table["cohesion"] + table["tan_phi"]) & (table["cohesion"] >= 0)
            ).all():
                at = table["at"][~is_sound][0]
                raise ValueError(
                    f"The {field} of {name!r} must give a finite strength of 0 or more, but does not at {at:g}."
                )
            tables[name, field] = table
    return tables


def support_tables(
    bound: Section, n_rows: int, cell_at: Callable[..., Any] | None = None
) -> Iterator[SupportTable]:
    for index, support in enumerate(bound.supports):
        for ends in support.rows():
            along, limits = support.limits(SoilAlong(bound, ends[0], ends[1], cell_at))
            table = records(STATION, (n_rows, along.shape[-1]), at=along, **dict.fromkeys(LIMITS, UNLIMITED))
            for field, (name, limit) in zip(LIMITS[: len(limits)], limits.items(), strict=True):
                table[field] = np.minimum(limit / support.spacing, UNLIMITED)
                if not table[field].min(initial=0) >= -1e-6 * table[field].max(initial=0):
                    raise ValueError(
                        f"supports[{index}] must give a force of 0 or more, but its {name} does not."
                    )
            yield SupportTable(support, ends, table, list(limits))
