"""What a study gives."""

import json
import os
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .analysis.as_json import as_json
from .analysis.findings import Findings
from .analysis.table_runs import TableRuns
from .files import write_atomically
from .report.wording import summary
from .tables.header import RESPONSE
from .tables.writing import table_bytes


class StudyResults:
    """The results of `Study.run`, which makes them.

    Attributes
    ----------
    estimators : dict of str to estimator
        Each fitted reliability estimator, by its label. The first gives the study's figures.
    surrogate : Surrogate or None
    verdict : Verdict or None
    warnings : list of str

    Examples
    --------
    >>> from studies import Study
    >>> results = Study.from_example().run()
    >>> results.verdict.outcome, round(results.to_dict()["failure_probability"], 2)
    ('fails', 0.05)
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.estimators = {step.label: step.estimator for step in findings.estimators}
        self.surrogate = findings.surrogate
        self.verdict = findings.verdict
        self.warnings = findings.warnings

    def summary(self) -> str:
        """The verdict, the figures and every warning, as text."""
        return summary(self._findings)

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds."""
        return as_json(self._findings)

    def write(self, folder: str | os.PathLike[str]) -> dict[str, Path]:
        """Write the results, the samples, the report and, if a table needs more runs, the next rows.

        Returns
        -------
        dict of str to Path
            Under ``results``, ``samples`` and ``report``; and where they apply, ``next_runs`` and ``solution``
            (a finite-element model's state at the means, for ParaView, if meshio is installed).
        """
        from .report.study_report import study_report

        folder = Path(folder)
        paths = {
            "results": folder / "results.json",
            "samples": folder / "samples.csv",
            "report": folder / "report.html",
        }
        # All is made first, so that a failure cannot leave new results beside an old report.
        contents: dict[str, str | bytes] = {
            "report": study_report(self._findings),
            "results": json.dumps(self.to_dict(), indent=2, ensure_ascii=False) + "\n",
            "samples": self._samples(paths["samples"]),
        }
        for name, content in contents.items():
            write_atomically(paths[name], content)
        found = self._findings
        if hasattr(found.slope_model, "solution_") and find_spec("meshio"):
            with TemporaryDirectory() as scratch:
                found.slope_model.solution_.to_vtu(draft := Path(scratch, "solution.vtu"))
                write_atomically(paths.setdefault("solution", folder / draft.name), draft.read_bytes())
        if found.table is not None and found.rows_to_run:
            paths["next_runs"] = self._write_next_runs(folder, found.table)
        return paths

    def _samples(self, path: Path) -> bytes:
        found = self._findings
        rows = (
            [source, computed_by, *row]
            for source, computed_by, X, y in found.samples
            for row in np.column_stack([X, y]).tolist()
        )
        return table_bytes(path, ["source", "computed_by", *found.plan.inputs.names, RESPONSE], rows)

    def _write_next_runs(self, folder: Path, table: TableRuns) -> Path:
        """The runs so far and then the rows to run, under a name that holds no one's work."""
        rows = np.column_stack([table.X, table.y]).tolist() + [
            [*row, None] for row in self._findings.rows_to_run
        ]
        suffix = ".xlsx" if table.name.lower().endswith(".xlsx") else ".csv"
        content = table_bytes(folder / f"runs{suffix}", [*self._findings.plan.inputs.names, RESPONSE], rows)
        paths = (folder / f"next-runs-{number}{suffix}" for number in count(1))
        path = next(path for path in paths if not path.exists() or path.read_bytes() == content)
        write_atomically(path, content)
        return path
