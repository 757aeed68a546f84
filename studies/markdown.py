"""Markdown tables, and generated passages of a page."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real


def cell_text(value: object) -> str:
    """Spell a table cell: text as it is, a float to four significant figures, nothing as a dash."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:,.0f}" if 1e3 <= abs(number) < 1e9 else f"{number:.4g}"
    return str(value)


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, without a final newline. Cells are spelt by `cell_text`."""

    def line(cells: Sequence[object]) -> str:
        if len(cells) != len(header):
            raise ValueError(f"The row {list(cells)} has {len(cells)} cells; the header has {len(header)}.")
        texts = (cell_text(cell).replace("|", "\\|").replace("\n", " ") for cell in cells)
        return "| " + " | ".join(texts) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def replace_passage(page: str, name: str, passage: str) -> str:
    """Put `passage` between ``<!-- name -->`` and ``<!-- /name -->``, adding both if absent."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    marked = f"{opening}\n{passage.strip()}\n{closing}"
    if opening not in page and closing not in page:
        return f"{page.rstrip()}\n\n{marked}\n".lstrip()
    before, found, rest = page.partition(opening)
    _, closed, after = rest.partition(closing)
    if not (found and closed):
        raise ValueError(
            f"The page needs {opening} and then {closing}; it has only one, or has them reversed."
        )
    return before + marked + after
