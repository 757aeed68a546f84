"""The numbers of a section that a model can vary, and their names."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ._checks import suggestion

if TYPE_CHECKING:
    from .section import Section

# Optional numbers that follow another one until they are given.
FOLLOWS = {"saturated_unit_weight": "unit_weight", "q1": "q0"}


class Feature(NamedTuple):
    """Where a feature lives: ``attributes`` of ``section.<part>[key]``, or of the section if ``part`` is None."""

    part: str | None
    key: str | int | None
    attributes: tuple[str, ...]
    lower: float
    upper: float
    value: float | None


def features_of(section: "Section") -> dict[str, Feature]:
    """Every feature of the section, by name."""
    found = {}
    for prefix, part, key, owner in _owners(section):
        for item in dataclasses.fields(owner):
            if item.metadata.get("feature"):
                value = getattr(owner, item.name)
                if value is None and item.name in FOLLOWS:
                    value = getattr(owner, FOLLOWS[item.name])
                lower, upper = item.metadata["bounds"]
                found[prefix + item.name] = Feature(part, key, (item.name,), lower, upper, value)
        if part == "surcharges":
            found[prefix + "q"] = found[prefix + "q0"]._replace(attributes=("q0", "q1"))
    if section.piezometric_line is None:
        del found["water_rise"]
    return found


def look_up(features: Mapping[str, Feature], name: str) -> Feature:
    if name not in features:
        raise ValueError(f"The section has no feature {name!r}. {suggestion(name, features)}")
    return features[name]


def changes_for(section: "Section", values: Mapping[str, float]) -> dict[str, Any]:
    """The arguments of the section that change when these features take these values."""
    features, changes = features_of(section), dict[str, Any]()
    for name, value in values.items():
        part, key, attributes, *_ = look_up(features, name)
        new: dict[str, Any] = dict.fromkeys(attributes, value)
        if part is None:
            changes |= new
            continue
        held = changes.get(part, getattr(section, part))
        try:
            if key is None:
                changes[part] = dataclasses.replace(held, **new)
            else:
                changes[part] = dict(held) if isinstance(key, str) else list(held)
                changes[part][key] = dataclasses.replace(held[key], **new)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return changes


def _owners(section: "Section") -> Iterator[tuple[str, str | None, str | int | None, Any]]:
    for part in ("materials", "joint_materials"):
        for name, material in getattr(section, part).items():
            yield f"{name}.", part, name, material
    yield "", None, None, section
    for part in ("surcharges", "line_loads"):
        for index, load in enumerate(getattr(section, part)):
            yield f"{part}.{index}.", part, index, load
    if section.tension_crack is not None:
        yield "tension_crack.", "tension_crack", None, section.tension_crack
