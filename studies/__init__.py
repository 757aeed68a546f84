"""Studies that join slope models to reliability estimators."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .versions import __version__ as __version__

if TYPE_CHECKING:
    from .errors import StudyError
    from .results import StudyResults
    from .runs.cluster import on_cluster
    from .runs.outside_command import OutsideCommand
    from .runs.stored_model import StoredModel
    from .soundings.reading import read_soundings
    from .soundings.sounding import Sounding
    from .study import Study
    from .tables.reading import read_runs

__all__ = [
    "OutsideCommand",
    "Sounding",
    "StoredModel",
    "Study",
    "StudyError",
    "StudyResults",
    "on_cluster",
    "read_runs",
    "read_soundings",
]

_HOMES = {
    "OutsideCommand": ".runs.outside_command",
    "Sounding": ".soundings.sounding",
    "StoredModel": ".runs.stored_model",
    "Study": ".study",
    "StudyError": ".errors",
    "StudyResults": ".results",
    "on_cluster": ".runs.cluster",
    "read_runs": ".tables.reading",
    "read_soundings": ".soundings.reading",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `slope-study --help` need not load scikit-learn."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
