"""Printing for people."""

import codecs
import io
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

_SPELT_OUT = {
    "β": "beta",
    "φ": "phi",
    "σ": "sigma",
    "μ": "mu",
    "ρ": "rho",
    "α": "alpha",
    "²": "2",
    "±": "+/-",
    "−": "-",
    "–": "-",
}


def spell_out_missing_characters() -> None:
    """Print "beta" in a code page that lacks β, as when output is sent to a file on Windows."""

    def spell(error: Any) -> tuple[str, int]:
        missing = error.object[error.start : error.end]
        return "".join(_SPELT_OUT.get(character, "?") for character in missing), error.end

    codecs.register_error("spell_out", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def make_console(*, stderr: bool = False) -> Console:
    """A console that shows text as it is: brackets and colons in users' names are not markup."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def print_table(console: Console, title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table that folds long cells, because a number cut short would mislead."""
    columns = (Column(name, overflow="fold") for name in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    console.print(f"\n{title}" if title else "", style="bold")
    console.print(table)
