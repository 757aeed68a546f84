"""Values in GeoStudio's XML, which leaves out whatever is zero or at its default."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from .._files import to_number


def value(element: Element, tag: str, default: float = 0.0) -> float:
    return to_number((element.findtext(tag) or "").strip() or default, tag)


def attribute(element: Element, name: str, default: float = 0.0) -> float:
    return to_number(element.get(name) or default, f"{name} of a {element.tag}")


def point(element: Element) -> tuple[float, float]:
    return attribute(element, "X"), attribute(element, "Y")


def by_id(root: Element, path: str, key: str = "ID") -> dict[str, Element]:
    return {item.findtext(key, ""): item for item in root.iterfind(path)}


def child(element: Element | None, path: str) -> Element:
    """An empty element stands for a missing one."""
    found = None if element is None else element.find(path)
    return Element(path) if found is None else found


def unread(element: Element, known: Collection[str]) -> set[str]:
    """The tags of the other children that hold something."""

    def is_set(item: Element) -> bool:
        attributes = (text for key, text in item.items() if key not in ("Missing", "Len"))
        return any(text.strip() not in ("", "0", "false") for text in (item.text or "", *attributes))

    return {item.tag for item in element if item.tag not in known and any(map(is_set, item.iter()))}
