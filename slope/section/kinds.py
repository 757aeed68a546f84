"""Parts of a section to and from plain dicts, and the registry of parts that come in several kinds."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from ._checks import Bounded, check_keys, suggestion

Part = TypeVar("Part")


class Kind(Bounded):
    """Base of a family of plug-ins. ``class Law(Envelope, kind="law")`` is stored as ``{"kind": "law", ...}``."""

    kind: ClassVar[str | None] = None
    _kinds: ClassVar[dict[str, type]]

    def __init_subclass__(cls, kind: str | None = None) -> None:
        cls.kind = kind
        if Kind in cls.__bases__:
            cls._kinds = {}
        # Running a notebook's cell again defines the same class anew, which is no clash.
        if kind is not None and (known := cls._kinds.get(kind, cls)).__name__ != cls.__name__:
            raise ValueError(f"The kind {kind!r} already belongs to {known.__name__}; choose another.")
        if kind is not None:
            cls._kinds[kind] = cls

    def __post_init__(self) -> None:
        if self.kind is None:
            raise TypeError(f'{type(self).__name__} has no kind. Write class Name(Base, kind="name").')
        super().__post_init__()


def build(base: type[Part], data: Any, where: str) -> Part:
    """A dataclass from its own instance or from a mapping; errors name ``where``."""
    if isinstance(data, base):
        return data
    chosen: Any = base
    if issubclass(base, Kind):
        data = dict(data) if isinstance(data, Mapping) else {}
        if not isinstance(kind := data.pop("kind", None), str) or kind not in base._kinds:
            raise ValueError(f"{where} needs a known kind, not {kind!r}. {suggestion(kind, base._kinds)}")
        chosen = base._kinds[kind]
    fields = dataclasses.fields(chosen)
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    check_keys(data, [field.name for field in fields], required, where)
    try:
        return chosen(**data)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def plain(value: Any) -> Any:
    """What `build` reads: dicts, lists and numbers, without the defaults other than c and φ."""
    if dataclasses.is_dataclass(value):
        pairs = [(item, getattr(value, item.name)) for item in dataclasses.fields(value)]
        return ({"kind": value.kind} if isinstance(value, Kind) else {}) | {
            item.name: plain(given)
            for item, given in pairs
            if item.name in ("cohesion", "friction_angle") or given not in (item.default, {})
        }
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value
