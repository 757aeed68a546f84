"""Plots of evidence, fragility and design."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..reliability.displays.base import Display, require
from ._holding import check_variable


def _label(name: str) -> str:
    return name.replace("$", r"\$")


@dataclass(eq=False)
class PosteriorDisplay(Display):
    """One variable before and after the evidence.

    Parameters
    ----------
    name : str
    samples : ndarray
        Of the posterior.
    values, density : ndarray
        The prior's density.
    """

    name: str
    samples: np.ndarray
    values: np.ndarray
    density: np.ndarray

    @classmethod
    def from_estimator(cls, estimator: Any, variable: str | None = None, *, ax: Any = None) -> Self:
        """From `BayesianUpdating`. By default, the variable whose mean moved most."""
        samples, inputs = require(estimator, "posterior_samples_", "BayesianUpdating"), estimator.inputs_
        if variable is None:
            shifts = np.abs(samples.mean(axis=0) - inputs.mean) / inputs.std
            shifts[[name not in inputs.marginals for name in inputs.names]] = -1
            variable = inputs.names[shifts.argmax()]
        if variable.partition("[")[0] in inputs.fields:
            raise ValueError("A random field has no single value. Read posterior_samples_ with field_reader.")
        check_variable(variable, inputs, "variable")
        column = inputs.names.index(variable)
        marginal, samples = inputs._maps[column].marginal, samples[:, column]
        ends = np.r_[marginal.ppf(np.array([0.002, 0.998])), np.quantile(samples, [0.002, 0.998])]
        edges = np.linspace(ends.min(), ends.max(), 301)
        density = np.diff(marginal.cdf(edges)) / np.diff(edges)
        return cls(variable, samples, (edges[1:] + edges[:-1]) / 2, density).plot(ax)

    def _draw(self, ax: Any) -> None:
        shown = np.quantile(self.samples, [0.001, 0.999])
        ax.hist(self.samples, 30, range=shown, density=True, alpha=0.6, label="with the evidence")
        ax.plot(self.values, self.density, color="black", label="before")
        ax.set(xlabel=_label(self.name), ylabel="Probability density")
        ax.legend()
