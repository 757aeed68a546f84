"""The table of a section's distinct slides."""

from collections.abc import Iterator

from ..analysis.findings import Findings
from ..evidence.papers.reproduction import Note, Table
from ..markdown import cell_text


def mode_table(found: Findings) -> Iterator[Table | Note]:
    if not (modes := getattr(found.slope_model, "modes_", None)):
        return
    shares = [f"{share:.0%}" for share in found.mode_shares] if found.mode_shares else ["–"] * len(modes)
    rows = [
        [
            str(number),
            f"{mode.factor_of_safety:.3f}",
            share,
            *(cell_text(float(f"{size:.3g}")) for size in (mode.depth, mode.volume)),
            *(f"{round(end[0], 2) + 0:.10g}" for end in (mode.entry, mode.exit)),
            ", ".join(mode.materials),
        ]
        for number, (mode, share) in enumerate(zip(modes, shares, strict=True), start=1)
    ]
    header = ["mode", "factor at the means", "share of Pf", "depth", "volume", "entry x", "exit x", "through"]
    yield Table("The distinct slides", header, rows)
    if len(modes) > 1:
        yield Note(
            "A failing sample counts toward the slide that governs it. Volumes are for unit width. To leave out a "
            "slide that does not matter, set min_depth, min_volume, entry_range or exit_range in model.surfaces."
        )
