"""What `kind = "..."` can name. The lists come from the packages' public names, so they never fall behind."""

import inspect
import re
from collections.abc import Callable, Collection, Iterable
from types import ModuleType
from typing import Any

import slope
import surrogates
from surrogates import Analysis, Design, ReliabilityEstimator

from .. import limits
from ..errors import StudyError, suggestion
from ..runs.outside_command import OutsideCommand
from .options import as_table, construct, spelt_as

Kinds = dict[str, Callable[..., Any]]


def _words(factory: Any) -> list[str]:
    return re.split(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", factory.__name__)


def kind_of(factory: Any) -> str:
    """A class's name as a study file spells it: MeanValueFORM is mean_value_form."""
    return "_".join(_words(factory)).lower()


def title_of(factory: Any) -> str:
    """A class's name as a report spells it: Mean value FORM."""
    first, *rest = _words(factory)
    return " ".join(
        [first, *(word if word in ("Carlo", "FORM", "Kriging") else word.lower() for word in rest)]
    )


def _named(factories: Iterable[Any]) -> Kinds:
    return {kind_of(factory): factory for factory in factories}


def _subclasses(package: ModuleType, base: type) -> Kinds:
    """Those that can be used as they are, which leaves out the classes that exist to be subclassed."""
    classes = (one for _, one in inspect.getmembers(package, inspect.isclass) if issubclass(one, base))
    return _named(
        one for one in classes if not inspect.isabstract(one) and one not in (slope.SlopeModel, Design)
    )


MODELS = _subclasses(slope, slope.SlopeModel) | _named([OutsideCommand])
# Updating has tables of its own.
ESTIMATORS = {
    kind: one
    for kind, one in _subclasses(surrogates, ReliabilityEstimator).items()
    if one is not surrogates.BayesianUpdating
}
SENSITIVITIES = {
    kind: one
    for kind, one in _subclasses(surrogates, Analysis).items()
    if kind not in _subclasses(surrogates, ReliabilityEstimator)
}
DESIGNS = _subclasses(surrogates, Design)
SURFACES = _named([slope.Circle, slope.Polyline]) | _subclasses(slope, slope.CircularSearch)
DISTRIBUTIONS = _named(
    one
    for _, one in inspect.getmembers(surrogates, inspect.isfunction)
    if one.__module__ == surrogates.normal.__module__
)


def in_study_file_words(advice: str) -> str:
    """The library's warnings name its classes and functions; a study's reader knows their kinds and keys."""
    words = {one.__name__: kind for kind, one in ESTIMATORS.items() if "_" in kind} | {
        "check_surrogate": "n_checks"
    }
    return re.sub(r"\w+", lambda word: words.get(word[0], word[0]), advice)


def pick(kinds: Kinds, kind: Any, where: str) -> Callable[..., Any]:
    """The constructor of a kind, whatever its case, spaces or underscores."""
    if kind is None:
        raise StudyError(f"{where} is missing. {suggestion('', kinds)}")
    if name := spelt_as(kind, kinds):
        return kinds[name]
    raise StudyError(f"{where} cannot be {kind!r:.60}. {suggestion(kind, kinds)}")


def build(
    kinds: Kinds,
    table: Any,
    where: str,
    *,
    default: str | None = None,
    also: Collection[str] = (),
    **fixed: Any,
) -> Any:
    """The object that a table describes, with its nested parts. A kind with no options may be just its name."""
    table = {"kind": table} if isinstance(table, str) else as_table(table, where)
    if "kind" not in table and default is None and (near := {"type", "method", "name"} & set(table)):
        raise StudyError(f"{where}.kind is missing. Did you mean 'kind' for {near.pop()!r}?")
    factory = pick(kinds, table.pop("kind", default), f"{where}.kind")
    parameters = inspect.signature(factory).parameters
    for key in set(table) & set(parameters) & set(_PARTS):
        table[key] = _PARTS[key](table[key], f"{where}.{key}")
    fixed = {name: value for name, value in fixed.items() if name in parameters}
    built = construct(factory, table, where, also=["kind", *also], **fixed)
    _check_size(built, where)
    return built


def _check_size(built: Any, where: str) -> None:
    count = getattr(built, "n_samples", None)
    if isinstance(count, int | float):
        limit = limits.MAX_DESIGN_ROWS if isinstance(built, Design) else limits.MAX_SAMPLES_IN_MEMORY
        if isinstance(built, surrogates.MonteCarlo):
            limit = limits.MAX_SAMPLES
        limits.refuse_above(int(count), limit, f"samples in {where}.n_samples")


def build_design(table: Any, where: str) -> Any:
    return build(DESIGNS, table, where, default="latin_hypercube")


def build_regressor(table: Any, where: str) -> Any:
    """A regressor of ours or of scikit-learn's; with `candidates`, a grid search over some of its options."""
    table = {"kind": table} if isinstance(table, str) else as_table(table, where)
    candidates = as_table(table.pop("candidates", {}), f"{where}.candidates")
    kinds = _named([surrogates.Kriging, surrogates.MultiFidelityKriging, surrogates.PolynomialChaos])
    supplied: dict[str, Any] = {"low": None, "inputs": None}  # by the study
    if not spelt_as(table.get("kind", "kriging"), kinds):
        from sklearn.utils import all_estimators

        kinds |= _named(factory for _, factory in all_estimators("regressor"))
    regressor = build(kinds, table, where, default="kriging", also=["candidates"], **supplied)
    if not candidates:
        return regressor
    from sklearn.model_selection import GridSearchCV

    for key, values in candidates.items():
        if not isinstance(values, list) or not values:
            raise StudyError(f"{where}.candidates.{key} must be a list of values to choose among.")
        for value in values:
            build(kinds, table | {key: value}, f"{where}.candidates", default="kriging", **supplied)
    return GridSearchCV(regressor, candidates, scoring="neg_mean_squared_error")


def _build_surfaces(value: Any, where: str) -> Any:
    if not isinstance(value, list):
        return build(SURFACES, value, where, default="circular_search")
    return [build(SURFACES, table, f"{where}[{index}]") for index, table in enumerate(value)]


_PARTS: dict[str, Callable[[Any, str], Any]] = {
    "design": build_design,
    "regressor": build_regressor,
    "surfaces": _build_surfaces,
}
