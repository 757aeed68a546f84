"""The published cases that ship with the package."""

import json
from pathlib import Path
from typing import Any


def read_cases(topic: str) -> dict[str, dict[str, Any]]:
    """The case files of one topic, by name."""
    folder = Path(__file__).parent / "cases" / topic
    return {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(folder.glob("*.json"))}
