"""The `slope-study` command. Libraries are imported inside the commands, so that it starts at once."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from .errors import StudyError
from .terminal import make_console
from .topics import conditions, load_topic, topic_names, write_passage

app = typer.Typer(
    help="How likely is this slope to fail?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Json = Annotated[bool, typer.Option("--json", help="Print only one JSON object.")]
Quick = Annotated[bool, typer.Option("--quick", help="A smaller, rougher run.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Runs made at once; -1 for one a core.")]
Docs = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write the tables into the manual in DIR.")
]
Topic = Annotated[str | None, typer.Argument(help="One topic; all of them if left out.")]


@app.command()
def demo(as_json: Json = False) -> None:
    """Analyse a 10 m slope by Kriging and subset simulation."""
    from slope.equilibrium import kernels_are_cached

    from .demo import run_demo

    if not kernels_are_cached():
        make_console(stderr=True).print("Compiling the kernels. This happens once, and takes up to a minute.")
    results = run_demo()
    print(json.dumps(results) if as_json else "\n".join(f"{key}: {value}" for key, value in results.items()))


@app.command()
def reproduce(
    paper: Annotated[str, typer.Argument(help="lei2021, xiang2021, tan2007 or hu2022.")],
    quick: Quick = False,
    jobs: Jobs = None,
    docs: Docs = None,
) -> None:
    """Compute a paper's tables beside its published figures."""
    reproduction = load_topic("papers", paper)(quick=quick, n_jobs=jobs)
    reproduction.print()
    if docs:
        credit = f"From `slope-study reproduce {paper}{' --quick' * quick}`."
        write_passage(docs, "papers", paper, f"{reproduction.to_markdown()}\n{credit}")


@app.command()
def benchmark(topic: Topic = None, quick: Quick = False, docs: Docs = None) -> None:
    """Time this library beside its peers, which the extra [bench] installs."""
    _run_topics("benchmarks", "benchmark", topic, quick, docs, f" on {conditions()}")


@app.command()
def verify(topic: Topic = None, quick: Quick = False, docs: Docs = None) -> None:
    """Compare results with published cases and closed forms."""
    _run_topics("verification", "verify", topic, quick, docs)


def _run_topics(
    package: str, command: str, topic: str | None, quick: bool, docs: Path | None, where: str = ""
) -> None:
    for name in [topic] if topic else topic_names(package):
        try:
            tables = load_topic(package, name)(quick=quick)
        except ModuleNotFoundError as error:
            raise StudyError(
                f'{name} needs {error.name}. In a clone, pip install ".[bench]" adds it.'
            ) from error
        passage = f"{tables.strip()}\n\nFrom `slope-study {command} {name}{' --quick' * quick}`{where}."
        print(passage, end="\n\n", flush=True)
        if docs:
            write_passage(docs, package, name, passage)


def main() -> None:
    """Run the command line."""
    try:
        app(prog_name="slope-study")
    except StudyError as error:
        make_console(stderr=True).print(f"Error: {error}", soft_wrap=True)
        sys.exit(1)
