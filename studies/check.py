"""Showing what a study file was understood to say."""

from pathlib import Path

from sklearn.base import clone

from .files import write_atomically
from .report.figures import draw, section_plot, size_for
from .report.page import image_bytes
from .report.study_report import input_tables
from .runs.outside_command import OutsideCommand
from .study import Study
from .study_file.kinds import title_of
from .study_file.options import located
from .terminal import make_console, print_table


def check_study(study: Study, path: Path, folder: Path) -> None:
    """Print the study's variables and steps, and draw its section. No model or command is run."""
    plan, console, doubts = study._plan, make_console(), study.warnings
    model = getattr(plan.model, "model", plan.model)
    with located(f"{path}: model"):
        if isinstance(model, OutsideCommand):
            clone(model).fit(plan.inputs)
    if plan.surrogate is not None and not plan.inputs.fields:
        with located(str(path)):
            study.design()
    console.print(f"{path} is valid." + (f" {plan.title}" if plan.title else ""), soft_wrap=True)
    for table in input_tables(plan):
        print_table(console, table.title, table.header, table.rows)
    facts = [
        ["Model", "a table of runs, given with --table" if model is None else title_of(type(model))],
        [
            "Estimators",
            ", ".join(step.label + " on the surrogate" * step.use_surrogate for step in plan.estimators),
        ],
        [
            "Target β",
            "none" if plan.target_reliability_index is None else f"{plan.target_reliability_index:g}",
        ],
    ]
    if isinstance(model, OutsideCommand):
        facts.insert(1, ["Command", f"{list(model.command)!r}, which needs --allow-command"])
    if plan.section is not None:
        figure = draw(*section_plot(plan.section), size=size_for(plan.section))
        write_atomically(folder / "section.png", image_bytes(figure, "png"))
        facts.append(["Section", f"drawn in {folder / 'section.png'}"])
    print_table(console, "", ["", ""], facts)
    for text in doubts:
        console.print(f"Warning: {text}", soft_wrap=True)
