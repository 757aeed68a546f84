"""What the displays share."""

from abc import ABC, abstractmethod
from typing import Any, Self

from sklearn.utils.validation import check_is_fitted


class Display(ABC):
    """Holds what it shows, and draws it on `ax_` of `figure_`."""

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        if ax is None:
            import matplotlib.pyplot as plt

            _, ax = plt.subplots(layout="constrained")
        self._draw(ax)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    @abstractmethod
    def _draw(self, ax: Any) -> None: ...


def require(estimator: Any, attribute: str, suitable: str) -> Any:
    check_is_fitted(estimator)
    if not hasattr(estimator, attribute):
        raise TypeError(f"This plot needs {suitable}, not {type(estimator).__name__}.")
    return getattr(estimator, attribute)


def value_label(threshold: float | None) -> str:
    return "Factor of safety" if threshold == 1 else "Model value"


def mark_threshold(ax: Any, threshold: float) -> None:
    ax.axvline(threshold, color="C3", linestyle="--", label="failure threshold")
    ax.set_xlabel(value_label(threshold))
