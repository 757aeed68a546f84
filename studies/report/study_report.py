"""What a study's report says, and in what order."""

import datetime
from collections.abc import Iterator
from typing import Any

from ..analysis.findings import Findings
from ..evidence.papers.reproduction import Note, Table
from ..markdown import cell_text
from ..study_file.plan import Plan
from ..versions import versions
from . import figures, wording
from .decisions import decision_chapters
from .few_tests import few_tests_chapter
from .modes import mode_table
from .page import Heading, Listing, render
from .section_tables import section_tables
from .seepage import seepage_chapter


def study_report(found: Findings) -> str:
    verdict = {
        "outcome": found.verdict.outcome if found.verdict is not None else "",
        "heading": wording.verdict_heading(found),
        "reason": wording.verdict_reason(found),
    }
    chapters = {
        "Section": [
            *figures.section_pictures(found),
            *mode_table(found),
            *section_tables(found.plan.section, found.slope_model),
        ],
        "Factor of safety and failure probability": _estimates(found),
        "Seepage": seepage_chapter(found),
        **decision_chapters(found),
        "Number of tests": few_tests_chapter(found),
        "Sensitivities": _sensitivities(found),
        "Surrogate": _surrogate(found),
        "Inputs": input_tables(found.plan),
        "To repeat this study": _provenance(found),
    }
    parts: list[Any] = []
    for heading, content in chapters.items():
        if chapter := list(content):
            parts += [Heading(heading), *chapter]
    return render(
        found.plan.title or "Slope reliability study",
        f"Slope reliability report, {datetime.date.today().isoformat()}",
        parts,
        verdict=verdict,
        key_figures=wording.key_figures(found),
        warnings=found.warnings,
    )


def _estimates(found: Findings) -> Iterator[Any]:
    yield from figures.distribution_pictures(found)
    yield wording.estimator_table(found)
    remarks = [
        f"Failure is a factor below {found.leading.threshold_:g}. An interval covers the error of sampling, "
        "not that of the model, a surrogate or the chosen distributions."
    ]
    for step in found.estimators:
        if step.estimator.threshold_ != found.leading.threshold_:
            remarks.append(f"{step.label} takes {step.estimator.threshold_:g} instead.")
        if hasattr(step.estimator, "assumption_"):
            remarks.append(f"{step.label}: {step.estimator.assumption_.rstrip('.')}.")
    yield Note(" ".join(remarks))


def _sensitivities(found: Findings) -> Iterator[Any]:
    for step in found.sensitivities:
        n_std = getattr(step.estimator, "n_std", None)
        detail = (
            f", moving each variable {n_std:g} standard deviation{'s' * (n_std != 1)} each way"
            if n_std
            else ""
        )
        yield figures.tornado(
            f"{step.label}{detail}{', on the surrogate' * step.use_surrogate}.", step.estimator
        )
    for step in found.estimators:
        if hasattr(step.estimator, "scaled_mean_sensitivity_") and not found.plan.inputs.fields:
            yield figures.tornado(f"{step.label}: how β moves with each variable.", step.estimator)
            break


def _surrogate(found: Findings) -> Iterator[Any]:
    if found.surrogate is None:
        return
    regressor = getattr(found.surrogate.regressor_, "best_estimator_", found.surrogate.regressor_)
    yield Table("", [], [["Regressor", _in_one_line(regressor)], *map(list, wording.surrogate_facts(found))])
    yield from figures.surrogate_pictures(found)
    if rows := found.rows_to_run:
        yield Table(
            "Rows to run next", found.plan.inputs.names, [[f"{value:.10g}" for value in row] for row in rows]
        )


def input_tables(plan: Plan) -> Iterator[Table]:
    rows, fields = [], []
    for name, variable in plan.variables.items():
        marginal = variable.marginal
        numbers = (
            variable.mean,
            marginal.std(),
            marginal.std() / abs(variable.mean) if variable.mean else None,
        )
        rows.append(
            [
                name,
                variable.family,
                *map(cell_text, numbers),
                " to ".join(map(cell_text, marginal.ppf([0.05, 0.95]))),
            ]
        )
    yield Table("", ["variable", "distribution", "mean", "std", "cov", "5% to 95%"], rows)
    for name, field in plan.inputs.fields.items():
        scales = " and ".join(map(cell_text, field.scale_of_fluctuation))
        fields.append([name, str(field.correlation), scales, cell_text(field.n_terms), f"{field.error:.1%}"])
    if fields:
        yield Table(
            "", ["random field", "correlation", "scales of fluctuation", "terms", "variance left out"], fields
        )
    if plan.pairs:
        space = (
            "of the underlying normals"
            if plan.correlation_space == "normal"
            else "of the variables (Pearson)"
        )
        yield Table(
            "",
            ["variable", "and", f"correlation {space}"],
            [[*pair, cell_text(value)] for pair, value in plan.pairs.items()],
        )


def _provenance(found: Findings) -> Iterator[Any]:
    plan = found.plan
    flags = " --allow-command" * (found.slope_model is None)
    if (table := found.table) is not None:
        flags = f" --table {table.name}" + f" --sheet {table.sheet}" * bool(table.sheet)
        flags += " --skip-unfilled" * bool(len(table.unfilled))
    yield Table(
        "",
        [],
        [
            [
                "Model",
                wording.model_name(found) if found.slope_model is None else _in_one_line(found.slope_model),
            ],
            ["Seed", f"random_state = {plan.random_state}"],
            ["Versions", ", ".join(f"{name} {version}" for name, version in versions().items())],
            ["Command", f"slope-study run study.toml{flags}, with the text below as study.toml"],
        ],
    )
    yield Listing(found.text.strip())


def _in_one_line(estimator: Any) -> str:
    """With its defaults spelt out, since a later version may change them."""
    options = estimator.get_params(deep=False)
    shown = [
        f"{name}={value!r:.200}"
        for name, value in options.items()
        if name not in ("section", "features", "n_jobs") and value is not None
    ]
    return f"{type(estimator).__name__}({', '.join(shown)})"
