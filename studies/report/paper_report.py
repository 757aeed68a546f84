"""A paper's reproduction, as a report and as a passage of the manual."""

import re
from pathlib import Path

from ..evidence.papers.reproduction import Picture, Reproduction
from ..evidence.topics import write_passage
from ..files import write_atomically
from ..versions import versions
from .page import as_image, image_bytes, render


def write_paper_report(paper: Reproduction, command: str, folder: Path) -> Path:
    parts = [as_image(part.title, part.figure) if isinstance(part, Picture) else part for part in paper.parts]
    credit = f"From {command}, with slope-surrogates {versions()['slope-surrogates']}."
    write_atomically(path := folder / "report.html", render(paper.title, f"{paper.source} {credit}", parts))
    return path


def write_paper_passage(paper: Reproduction, name: str, command: str, docs: Path) -> Path:
    images: dict[str, str] = {}
    for part in paper.parts:
        if isinstance(part, Picture):
            slug = "-".join(re.findall("[a-z0-9]+", part.title.lower())[:6])
            images[part.title] = f"images/{name}-{len(images) + 1}-{slug}.png"
            write_atomically(docs / images[part.title], image_bytes(part.figure, "png"))
    return write_passage(docs, "papers", name, f"{paper.to_markdown(images)}\nFrom `{command}`.")
