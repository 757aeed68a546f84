"""What a run has found of evidence, annual risk and design."""

from dataclasses import dataclass
from typing import Any

from surrogates import BayesianUpdating


@dataclass
class Decided:
    """Each is None unless the study asks for it."""

    posterior: BayesianUpdating | None = None

    def as_json(self) -> dict[str, Any]:
        """Further keys of results.json."""
        entries: dict[str, Any] = {}
        if self.posterior is not None:
            names, samples = self.posterior.inputs_.names, self.posterior.posterior_samples_
            entries["posterior"] = {
                "evidence": self.posterior.evidence_,
                "mean": dict(zip(names, samples.mean(axis=0), strict=True)),
                "std": dict(zip(names, samples.std(axis=0), strict=True)),
            }
        return entries
