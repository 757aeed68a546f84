"""The tables that lead from a probability to a decision."""

from dataclasses import dataclass
from typing import Any

from surrogates import BayesianUpdating

from ..errors import StudyError
from .evidence import Evidence, read_evidence, read_updating
from .quantities import Quantities

DECISION_KEYS = ("evidence", "updating")


@dataclass(frozen=True)
class Decisions:
    """What they ask for. No estimator here has its model yet."""

    quantities: Quantities
    evidence: list[Evidence]
    updating: BayesianUpdating | None


def read_decisions(tables: dict[str, Any], quantities: Quantities, seed: int) -> Decisions | None:
    if not (given := [key for key in DECISION_KEYS if key in tables]):
        return None
    if quantities.model is None:
        raise StudyError(f"{given[0]} needs new runs of a model, so it cannot go with a table of runs.")
    evidence = read_evidence(tables.get("evidence", []), quantities)
    if "updating" in tables and not evidence:
        raise StudyError("updating has nothing to work on. Add a table [[evidence]].")
    updating = read_updating(tables.get("updating", {}), quantities.inputs, seed) if evidence else None
    return Decisions(quantities, evidence, updating)
