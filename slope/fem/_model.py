"""What the finite-element models share: the mesh, rows in parallel, derivatives and warnings."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import ThreadpoolController

from .._model import SlopeModel, _in_order, warn_held
from .._warning import warn
from ..section._checks import POSITIVE, number, suggestion
from .solution import FiniteElementSolution

if TYPE_CHECKING:
    from .analysis import Analysis, Answer, Options

Array = NDArray[np.float64]
_REMEMBERED = 4


class FiniteElementModel(SlopeModel):
    """Base of `StrengthReduction` and `SlipSurfaceStress`.

    It holds one `Analysis` for each way in which ``kh`` may push; the lowest answer governs.
    """

    element_size: float | None
    sides: str
    tol: float
    max_iter: int
    n_jobs: int | None

    def fit(self, X: Any = None, y: None = None, *, features: Sequence[str] | None = None) -> Self:
        """Analyse the section, and prepare to ``predict`` the features that ``X`` or ``features`` names.

        Parameters
        ----------
        X : RandomVariables, DataFrame or array, optional
            Gives the features' names, and the range over which the mesh must serve.
        y : None
            Ignored.
        features : sequence of str, optional
            In place of the constructor's.
        """
        from .preparation import check_section, prepare, probes_for

        self.__dict__.pop("factor_of_safety_", None)
        self._name_features(X, features)
        options = self._options()
        check_section(self.section, self._scalars, self._fields)
        known = X if X is None or hasattr(X, "names") else self._held_rows(X, report=False)
        probes = probes_for(self.section, self._scalars, self.n_features_in_, known)
        with _one_thread():
            found = prepare(self, X, options, probes)
            self._analyses = [self._adapted(analysis, probes) for analysis in found]
            answers = [analysis.answer(analysis.rows.own) for analysis in self._analyses]
            answer, analysis = min(zip(answers, self._analyses, strict=True), key=lambda at: at[0].factor)
            self.solution_ = analysis.solution(analysis.rows.own, answer)
            self._report(analysis, answer, X)
        self._recent: dict[bytes, list[Answer]] = {}
        self.converged_, self.n_iter_ = all(at.state.converged for at in answers), answer.state.n_iter
        self.factor_of_safety_ = float(answer.factor)
        for cause in _troubles(answers):
            warn(cause)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The factor of safety for each row of ``X``, on the mesh that ``fit`` made."""
        return np.array(self._over_rows(_factor, self._check_rows(X)), dtype=float)

    def gradient(self, X: ArrayLike) -> Array:
        """The derivatives (n, d) of ``predict``, by direct differentiation of the discrete equations.

        They are per unit of each feature, so per degree for angles. A row that does not converge has NaN.
        """
        rows = self._check_rows(X, report=False)
        found = np.array(self._over_rows(_gradient, rows), dtype=float).reshape(rows.shape)
        return np.where(rows == self._as_given(X), found, 0.0)

    def solve(self, x: ArrayLike, *, derivatives: bool = False) -> FiniteElementSolution:
        """The displacements and stresses for one row of features, and if asked their derivatives by each."""
        rows = self._check_rows(x if np.ndim(x) == 2 else np.atleast_2d(x))
        if len(rows) != 1:
            raise ValueError(f"solve takes one row of features, not {len(rows)}.")
        return self._over_rows(_differentiated if derivatives else _solution, rows)[0]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        return state | {"_recent": {}} if "_recent" in state else state

    def _check_parameters(self) -> None:
        from .preparation import check_section

        self._options()
        check_section(self.section, self._scalars, self._fields)

    def _options(self) -> "Options":
        from .analysis import Options

        if not isinstance(self.sides, str) or self.sides not in ("roller", "fixed"):
            raise ValueError(f"Unknown sides {self.sides!r}. {suggestion(self.sides, ('roller', 'fixed'))}")
        if not isinstance(self.max_iter, Integral) or self.max_iter < 1:
            raise ValueError(f"max_iter must be a whole number of at least 1, not {self.max_iter!r}.")
        number(self.tol, "tol", POSITIVE, 1)
        if self.element_size is not None:
            number(self.element_size, "element_size", POSITIVE)
        return Options(max_iter=int(self.max_iter))

    def _adapted(self, analysis: "Analysis", probes: Array) -> "Analysis":
        return analysis

    def _report(self, analysis: "Analysis", answer: "Answer", X: Any) -> None:
        """Set the attributes that only one model has."""

    def _as_given(self, X: Any) -> Array:
        return np.asarray(_in_order(X, self.feature_names_in_.tolist()), dtype=float)

    def _over_rows(self, task: Callable[..., Any], rows: Array) -> list[Any]:
        n_jobs = min(effective_n_jobs(self.n_jobs), len(rows))
        if n_jobs > 1:
            chunks = np.array_split(rows, min(len(rows), 4 * n_jobs))
            parts = Parallel(n_jobs)(delayed(_run)(task, self._analyses, chunk, {}) for chunk in chunks)
        else:
            parts = [_run(task, self._analyses, rows, self._recent)]
        troubles, held = Counter[str](), Counter[str]()
        for _, causes, fields in (item for part in parts for item in part):
            troubles.update(causes)
            held.update(fields)
        for name, count in held.items():
            warn_held(name, self._fields[name], count)
        for cause, count in troubles.items():
            warn(cause, count)
        return [result for part in parts for result, _, _ in part]


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _one_thread() -> Any:
    """Threads would change the order of sums, and so make results depend on ``n_jobs``."""
    return _controller().limit(limits=1, user_api="blas")


def _troubles(answers: "list[Answer]") -> list[str]:
    lowest = min(answers, key=lambda answer: answer.factor)
    doubtful = [answer for answer in answers if answer is lowest or not answer.state.converged]
    return list(dict.fromkeys(cause for answer in doubtful for cause in answer.troubles))


def _run(
    task: Callable[..., Any], analyses: "list[Analysis]", rows: Array, recent: "dict[bytes, list[Answer]]"
) -> list[tuple[Any, list[str], list[str]]]:
    """``recent`` keeps the last few rows' answers, since FORM asks for a value and then for its gradient."""
    results = []
    with _one_thread():
        for row in rows:
            read = [analysis.rows(row) for analysis in analyses]
            answers = recent.pop(row.tobytes(), None)
            answers = answers or [at.answer(values) for at, (values, _) in zip(analyses, read, strict=True)]
            recent[row.tobytes()] = answers
            for old in list(recent)[:-_REMEMBERED]:
                recent.pop(old, None)
            lowest = int(np.argmin([answer.factor for answer in answers]))
            results.append(
                (task(analyses[lowest], row, answers[lowest]), _troubles(answers), read[lowest][1])
            )
    return results


def _factor(analysis: "Analysis", row: Array, answer: "Answer") -> float:
    return answer.factor


def _gradient(analysis: "Analysis", row: Array, answer: "Answer") -> Array:
    if not (answer.state.converged and answer.factor):
        return np.full(len(row), np.nan)
    return np.array([rate for rate, _, _ in analysis.derivatives(row, answer, fields=False)])


def _solution(analysis: "Analysis", row: Array, answer: "Answer") -> FiniteElementSolution:
    return analysis.solution(analysis.rows(row)[0], answer)


def _differentiated(analysis: "Analysis", row: Array, answer: "Answer") -> FiniteElementSolution:
    if not (answer.state.converged and answer.factor):
        raise ValueError("The analysis of this row did not converge, so it has no derivatives.")
    _, moved, stresses = zip(*analysis.derivatives(row, answer, fields=True), strict=True)
    return analysis.solution(
        analysis.rows(row)[0],
        answer,
        displacement_derivatives=np.array([analysis.body.elements.at_nodes(rates) for rates in moved]),
        stress_derivatives=np.array(stresses),
    )
