"""From Kriging's arguments and rows to a process for each output."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import check_option
from .algebra.correlations import resolve_correlation
from .algebra.fitting import Parameters, choose_parameters, held_out_residuals
from .algebra.likelihood import Likelihood
from .algebra.noise import Noise, least_nugget
from .algebra.process import Process
from .algebra.regressions import REGRESSIONS, Trend
from .algebra.training_rows import TrainingRows
from .options import check_row_count, read_nuggets, read_options, read_weights


class Training:
    """The checked arguments and scaled rows of one fit. Making it raises every error that they can cause.

    Rows of weight 0 are left out; ``used`` marks the others. With ``version_1``, repeated rows are treated
    as they were when a file of that version was written, so that it predicts the same.
    """

    def __init__(
        self, arguments: dict[str, Any], X: NDArray, y: NDArray, sample_weight: Any, version_1: bool = False
    ):
        check_option(arguments["regression"], "regression", REGRESSIONS)
        check_row_count(len(X), "Kriging", "Fit a subset of the rows, or use another regressor.")
        weights, nuggets = read_weights(sample_weight, len(X)), read_nuggets(arguments["nugget"], len(X))
        self.used, self.version_1 = weights > 0, version_1
        X, Y, self.weights = X[self.used], y.reshape(len(X), -1)[self.used], weights[self.used]
        self.nuggets = None if nuggets is None else nuggets[self.used] / self.weights
        is_fixed = self.nuggets is not None and self.nuggets.any()
        # Copies of a row must scale the columns as a weight does: not at all.
        distinct = np.sort(np.unique(np.column_stack([X, Y]), axis=0, return_index=True)[1])
        self.rows = TrainingRows(
            X,
            Y,
            self.weights,
            scaled_on=np.arange(len(X)) if version_1 else distinct,
            merge=not (is_fixed or (version_1 and arguments["fit_noise"])),
        )
        self.options = read_options(arguments, self._common_nugget(), self.rows.inputs)
        self.correlation = resolve_correlation(arguments["correlation"], self.rows.X.shape[1])
        self.trend = Trend.identifiable(arguments["regression"], self.rows.X)
        self.spread = self.rows.inputs.spread[self.rows.inputs.varying]

    def choose(self) -> list[Parameters]:
        """Search for each output's parameters."""
        outputs = range(self.rows.Y.shape[1])
        found = [choose_parameters(self._likelihood(output), self.options) for output in outputs]
        return [replace(one, length_scale=one.length_scale * self.spread) for one in found]

    def process(self, output: int, chosen: Parameters) -> Process:
        if len(chosen.length_scale) != len(self.spread):
            raise ValueError(f"length_scale must hold {len(self.spread)} numbers")
        likelihood = self._likelihood(output, chosen.repeat_weight).with_noise_on(chosen.noisy_rows)
        parameters = np.log([*chosen.length_scale / self.spread, chosen.nugget])
        solution = likelihood.solve_with_enough_nugget(parameters)
        if self.nuggets is None:  # a new row is taken to have the median weight
            nugget = solution.nugget * np.median(self.rows.weights) / np.median(self.weights)
        else:
            nugget = max(solution.nugget, np.median(self.nuggets))
            if not np.ptp(self.nuggets) and solution.nugget > 2 * max(asked := self.nuggets[0], 1e-300):
                message = f"nugget={asked:g} leaves a singular matrix; {solution.nugget:.2g} was used."
                warnings.warn(message, stacklevel=4)
        return Process(likelihood, solution, self.trend, chosen.std_factor, float(nugget))

    def residuals(self, output: int, process: Process) -> NDArray:
        """Each used row's output less its prediction without it or its repeats, in the output's units."""
        rows, residuals = self.rows, process.loo_residuals
        if not self.version_1:
            residuals = held_out_residuals(self._likelihood(output), self.options, residuals)
        return (residuals[rows.group] + rows.deviations[:, output]) * rows.outputs.spread[output]

    def _common_nugget(self) -> float | None:
        """The part of a fixed nugget that every row has."""
        if self.nuggets is None:
            return None
        floor = least_nugget(len(self.nuggets)) if np.ptp(self.nuggets) else 0.0
        return max(float(self.nuggets.min()), floor)

    def _likelihood(self, output: int, repeat_weight: float = 1.0) -> Likelihood:
        rows = self.rows
        if self.version_1:
            noise = Noise.even(repeat_weight * rows.scatter[:, output])
        elif self.nuggets is not None:
            # Rows are merged only where every nugget is 0, and then their mean is interpolated.
            noise = Noise.even((self.nuggets - self.nuggets.min())[: len(rows.X)])
        else:
            noise = rows.noise(output)
        return Likelihood(self.correlation, rows.X, self.trend.basis(rows.X), rows.Y[:, output], noise)
