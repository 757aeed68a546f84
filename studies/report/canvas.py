"""Matplotlib, made safe from the user's settings and able to draw names in any script.

The report's modules take Matplotlib's names from here, so that it is first imported here.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

__all__ = ["Collection", "ConstrainedLayoutEngine", "Figure", "find_fonts", "report_settings"]

# Jupyter's MPLBACKEND names a backend that this environment may lack, and then the import itself fails.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        with suppress(ValueError):
            import_module("matplotlib").rcParams["backend"] = _backend
    finally:
        os.environ["MPLBACKEND"] = _backend

from matplotlib import font_manager, rc_context
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text


@contextmanager
def report_settings() -> Iterator[None]:
    """Text stays text in an SVG, so that the browser finds a font for any script. No LaTeX is needed."""
    svg: Any = {"svg.fonttype": "none", "svg.hashsalt": "report", "svg.image_inline": True}
    with rc_context(svg | {"text.usetex": False, "text.parse_math": True}):
        yield


def find_fonts(figure: Figure) -> str:
    """Add installed fonts for the letters that the figure's own lacks, and give the letters that none has."""

    def letters_in(file: str) -> set[str]:
        try:
            return {letter for letter in missing if font_manager.get_font(file).get_char_index(ord(letter))}
        except (OSError, RuntimeError):  # removed since Matplotlib listed it, or not one that it can read
            return set()

    texts = figure.findobj(Text)
    missing = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    missing -= letters_in(font_manager.findfont(font_manager.FontProperties()))
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.weight != 400, font.name)):
        # The last resort draws a box for every letter.
        if missing and not font.name.startswith("Last") and (found := letters_in(font.fname)):
            families.append(font.name)
            missing -= found
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return "".join(sorted(missing))
