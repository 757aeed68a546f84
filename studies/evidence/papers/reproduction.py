"""What `reproduce` returns for a paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...markdown import cell_text, markdown_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import Console


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Picture:
    title: str
    figure: Figure


@dataclass
class Reproduction:
    """A paper's tables, notes and figures, in the order that they were added. All text is plain.

    Parameters
    ----------
    title : str
        What the paper is about.
    source : str, default=""
        Its citation.

    Examples
    --------
    >>> paper = Reproduction("Kriging with subset simulation", "Lei et al. (2021)")
    >>> paper.add_table("Example I", ["", "published", "here"], [["factor of safety", 1.207, 1.2041]])
    >>> paper.table("Example I").rows
    [['factor of safety', '1.207', '1.204']]
    """

    title: str
    source: str = ""
    parts: list[Table | Note | Picture] = field(default_factory=list)

    def add_table(self, title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
        """Add a table. Floats get four significant figures and None a dash; pass text for anything else."""
        texts = [[cell_text(cell) for cell in row] for row in rows]
        self.parts.append(Table(title, [cell_text(cell) for cell in header], texts))

    def add_note(self, text: str) -> None:
        """Add a paragraph."""
        self.parts.append(Note(text))

    def add_figure(self, title: str, figure: Figure) -> None:
        """Add a Matplotlib figure, which the HTML report shows."""
        self.parts.append(Picture(title, figure))

    def table(self, title: str) -> Table:
        """The first table whose title contains `title`."""
        for part in self.parts:
            if isinstance(part, Table) and title in part.title:
                return part
        raise KeyError(title)

    def to_markdown(self, images: Mapping[str, str] | None = None) -> str:
        """The text under a second-level heading; a figure appears if `images` maps its title to a link."""
        blocks = [f"## {self.title}", self.source]
        for part in self.parts:
            if isinstance(part, Table):
                blocks += [f"### {part.title}", markdown_table(part.header, part.rows)]
            elif isinstance(part, Note):
                blocks.append(part.text)
            elif images and part.title in images:
                blocks.append(f"![{part.title}]({images[part.title]})")
        return "\n\n".join(filter(None, blocks)) + "\n"

    def print(self, console: Console | None = None) -> None:
        """Show the tables and notes in the terminal."""
        from ...terminal import make_console, print_table

        console = console or make_console()
        console.print(self.title, style="bold")
        console.print(self.source)
        for part in self.parts:
            if isinstance(part, Table):
                print_table(console, part.title, part.header, part.rows)
            elif isinstance(part, Note):
                console.print(f"\n{part.text}")
