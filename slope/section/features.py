"""The numbers of a section that a model can vary, and their names."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ._checks import Bounded, Role, suggestion, value_of
from .kinds import Kind

# The steps from a section to one of its numbers, such as ("materials", "rock", "envelope", "gsi").
Path = tuple[str | int, ...]


class Feature(NamedTuple):
    """One input of a model: the numbers of the section that it sets, their bounds, and their present value."""

    lower: float
    upper: float
    value: float | None
    paths: tuple[Path, ...]
    role: Role | None

    @property
    def quantity(self) -> str:
        """The last word of its path, such as "cohesion"."""
        return str(self.paths[0][-1])

    @property
    def material(self) -> str | None:
        """The soil or rock that it belongs to, if any."""
        return str(self.paths[0][1]) if self.paths[0][0] == "materials" else None


def features_of(section: Any) -> dict[str, Feature]:
    """Every feature of the section, by name. A name that several parts share sets them all."""
    found: dict[str, Feature] = {}
    for name, feature in _walk(section, (), ""):
        first = found.setdefault(name, feature)
        found[name] = first if first is feature else first._replace(paths=first.paths + feature.paths)
    for index in range(len(section.surcharges)):
        left, right = (found[f"surcharges.{index}.{end}"] for end in ("q0", "q1"))
        found[f"surcharges.{index}.q"] = left._replace(paths=left.paths + right.paths)
    if section.piezometric_line is None:
        del found["water_rise"]
    return found


def _walk(owner: Any, path: Path, prefix: str) -> Iterator[tuple[str, Feature]]:
    for item in dataclasses.fields(owner):
        here, held = (*path, item.name), getattr(owner, item.name)
        if item.metadata.get("feature"):
            (lower, upper), value = item.metadata["bounds"], value_of(owner, item.name)
            # Such a number, by being given, changes how the part is modelled, so it cannot come from a sample alone.
            if value is not None or not (isinstance(owner, Kind) or item.name == "hu"):
                yield prefix + item.name, Feature(lower, upper, value, (here,), item.metadata["role"])
        elif isinstance(held, Bounded):
            yield from _walk(held, here, f"{prefix}{item.name}.")
        elif "each" in item.metadata:
            yield from _numbers(held, here, prefix + item.name, item.metadata["each"])
        elif isinstance(held, Mapping):
            group = "" if item.name.endswith("materials") else f"{item.name}."
            for name, part in held.items():
                yield from _walk(part, (*here, name), f"{prefix}{group}{name}.")
        elif isinstance(held, tuple) and held and isinstance(held[0], Bounded):
            for index, part in enumerate(held):
                yield from _walk(part, (*here, index), f"{prefix}{item.name}.{index}.")
                if name := getattr(part, "name", None):
                    yield from _walk(part, (*here, index), f"{prefix}{item.name}.{name}.")
                    yield from _walk(part, (*here, index), f"{name}.")


def _numbers(held: Any, path: Path, name: str, bounds: tuple[float, float]) -> Iterator[tuple[str, Feature]]:
    """Of a field that holds one number or a tuple of them."""
    if isinstance(held, tuple):
        for index, value in enumerate(held):
            yield from _numbers(value, (*path, index), f"{name}.{index}", bounds)
    else:
        yield name, Feature(paths=(path,), lower=bounds[0], upper=bounds[1], value=held, role=None)


def look_up(features: Mapping[str, Feature], name: str) -> Feature:
    if name not in features:
        raise ValueError(f"The section has no feature {name!r}. {suggestion(name, features)}")
    return features[name]


def replaced(owner: Any, changes: Mapping[Path, Any], replace: Callable[..., Any]) -> Any:
    """A copy with new values at some paths. ``replace`` copies one dataclass, as `dataclasses.replace` does."""
    if () in changes:
        return changes[()]
    below: dict[Any, dict[Path, Any]] = defaultdict(dict)
    for path, value in changes.items():
        below[path[0]][path[1:]] = value
    if dataclasses.is_dataclass(owner):
        return replace(
            owner, **{at: replaced(getattr(owner, at), rest, replace) for at, rest in below.items()}
        )
    items = dict(owner if isinstance(owner, Mapping) else enumerate(owner))
    items |= {at: replaced(items[at], rest, replace) for at, rest in below.items()}
    return items if isinstance(owner, Mapping) else tuple(items.values())
