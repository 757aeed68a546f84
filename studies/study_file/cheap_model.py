"""The [cheap_model] table, and the estimators and regressors that use it."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slope import Section
from surrogates import Kriging, MultiFidelityKriging, RandomVariables, ResponseConditioning

from ..errors import StudyError
from ..tables.table_runs import read_table_runs
from . import kinds
from .options import as_table, check_keys, checked, located
from .rebuilt_model import RebuiltModel

_WHERE = "cheap_model"


def made_up_factors(X: NDArray[np.float64]) -> NDArray[np.float64]:
    """Stands in for the cheap model while a study is checked, as fitting that can take a while."""
    return 1.5 + 0.5 * np.sin(X.sum(axis=1))


def slots(estimators: Iterable[Any]) -> Iterator[tuple[Any, str]]:
    """Each object that takes the cheap model, at any depth, with the name of that argument."""
    for estimator in (one for one in estimators if one is not None):
        for part in (estimator, *estimator.get_params().values()):
            if isinstance(part, ResponseConditioning | MultiFidelityKriging):
                yield part, "low" if isinstance(part, MultiFidelityKriging) else "cheap_model"


def read_cheap_model(
    table: Any, section: Section | None, inputs: RandomVariables, model: Any, folder: Path
) -> Any:
    """A built-in model of the section, by default limit equilibrium; or Kriging of a table of runs."""
    table = {"kind": table} if isinstance(table, str) else as_table(table, _WHERE)
    if "table" in table:
        return _kriged_table(table, inputs, folder)
    if section is None:
        raise StudyError(
            f'{_WHERE} needs a [section] to analyse, or a table of cheap runs: table = "runs.csv".'
        )
    features = section.feature_bounds()
    if isinstance(model, RebuiltModel) or not set(inputs.marginals) <= set(features):
        name = next(name for name in inputs.marginals if name not in features)
        raise StudyError(
            f"{_WHERE} cannot vary {name!r}: a built-in model takes strengths, weights, water and loads of the "
            '[section], but no geometry. Give a table of cheap runs instead: table = "runs.csv".'
        )
    choices = {kind: one for kind, one in kinds.MODELS.items() if kind != "outside_command"}
    cheap = kinds.build(choices, table, _WHERE, default="limit_equilibrium", also=["table"], section=section)
    with located(_WHERE):
        cheap.check_parameters()
    return cheap


def _kriged_table(table: dict[str, Any], inputs: RandomVariables, folder: Path) -> Any:
    check_keys(table, ["table", "sheet"], _WHERE)
    if inputs.fields:
        raise StudyError(f"{_WHERE}.table: a random field cannot come from a table.")
    path, sheet = (checked(table.get(key), str | None, f"{_WHERE}.{key}") for key in ("table", "sheet"))
    with located(f"{_WHERE}.table"):
        runs = read_table_runs(folder / path, inputs, sheet=sheet, skip_unfilled=False)
        return Kriging(correlation="matern52").fit(runs.X, runs.y)
