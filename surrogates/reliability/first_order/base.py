"""What FORM and mean-value FORM share."""

import numpy as np
from scipy import special

from ..._validation import check_number
from ...variables import RandomVariables
from ..base import ReliabilityEstimator


class FirstOrderEstimator(ReliabilityEstimator):
    """Replaces the limit state by a plane, which gives β and its sensitivities."""

    step: float | None

    def _check_parameters(self, inputs: RandomVariables) -> None:
        super()._check_parameters(inputs)
        if self.step is not None:
            check_number(self.step, "step", above=0)

    def _store(
        self,
        inputs: RandomVariables,
        beta: float,
        point: np.ndarray,
        importance: np.ndarray,
        derivatives: np.ndarray,
    ) -> None:
        self.reliability_index_, self.failure_probability_ = beta, float(special.ndtr(-beta))
        self.design_point_ = point
        self.importance_factors_ = importance / importance.sum()
        self.mean_sensitivity_, self.std_sensitivity_ = derivatives + 0.0  # Adding zero turns -0.0 into 0.0.
        self.scaled_mean_sensitivity_ = self.mean_sensitivity_ * inputs.std
        self.scaled_std_sensitivity_ = self.std_sensitivity_ * inputs.std

    def _store_nothing(self, inputs: RandomVariables) -> None:
        unknown = np.full((4, len(inputs.names)), np.nan)
        self._store(inputs, np.nan, unknown[0], unknown[1], unknown[2:])
        self.converged_ = False

    def _details(self) -> list[tuple[str, str]]:
        return [
            (
                self.feature_names_in_[j],
                f"design point {self.design_point_[j]:.4g}, importance {self.importance_factors_[j]:.1%}, σ "
                f"∂β/∂μ {self.scaled_mean_sensitivity_[j]:.3f}, σ ∂β/∂σ "
                f"{self.scaled_std_sensitivity_[j]:.3f}",
            )
            for j in np.argsort(-self.importance_factors_, kind="stable")[:10]
        ]
