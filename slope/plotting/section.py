"""A plot of a section with its slip surfaces."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from ..equilibrium import LimitEquilibrium
from ..section import Section
from ._drawing import add_legend, draw_section, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DRAWN = 400


class SectionDisplay:
    """The section with its water and loads, the critical surface, and other surfaces coloured by a value.

    Make one with `from_section` or `from_estimator`.

    Attributes
    ----------
    ax_, figure_

    Examples
    --------
    >>> from slope import LimitEquilibrium, Material, Section, SectionDisplay
    >>> model = LimitEquilibrium(Section.simple(10, 45, Material(20, 10, 30))).fit()
    >>> SectionDisplay.from_estimator(model).critical_label
    'critical surface, F = 1.204'
    """

    def __init__(
        self,
        section: Section,
        *,
        critical: NDArray[np.float64] | None = None,
        critical_label: str = "critical surface",
        outlines: Sequence[NDArray[np.float64]] = (),
        values: ArrayLike = (),
        value_label: str = "",
        colormap: str = "viridis",
    ) -> None:
        self.section = section
        self.critical = critical
        self.critical_label = critical_label
        self.outlines = outlines
        self.values = values
        self.value_label = value_label
        self.colormap = colormap

    @classmethod
    def from_section(cls, section: Section, *, ax: "Axes | None" = None) -> Self:
        """Draw the section alone."""
        return cls(section).plot(ax)

    @classmethod
    def from_estimator(
        cls, estimator: LimitEquilibrium, X: ArrayLike | None = None, *, ax: "Axes | None" = None
    ) -> Self:
        """Draw a fitted model's critical surface, over its trial surfaces coloured by factor of safety.

        With ``X``, such as an analysis's ``failure_samples_``, draw the surfaces that govern those rows
        instead, coloured by their share: where the failures concentrate.
        """
        check_is_fitted(estimator, "factor_of_safety_")
        factors = estimator.surface_factors_
        if X is None:
            order = np.argsort(factors)[: np.count_nonzero(factors <= 2 * estimator.factor_of_safety_)]
            drawn = order[np.unique(np.linspace(0, len(order) - 1, MOST_DRAWN).astype(int))][::-1]
            values, label, colormap = factors[drawn], "factor of safety", "viridis"
        else:
            drawn, counts = np.unique(estimator.apply(X), return_counts=True)
            order = np.argsort(counts, kind="stable")[-MOST_DRAWN:]
            drawn, values = drawn[order], 100 * counts[order] / max(counts.sum(), 1)
            label, colormap = "rows governed, %", "winter_r"
        return cls(
            estimator.section,
            critical=estimator.surfaces_.outline(int(np.argmin(factors))),
            critical_label=f"critical surface, F = {estimator.factor_of_safety_:.3f}",
            outlines=[estimator.surfaces_.outline(index) for index in drawn] if len(factors) > 1 else [],
            values=values,
            value_label=label,
            colormap=colormap,
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> Self:
        """Draw on ``ax``, or on a new figure."""
        from matplotlib.collections import LineCollection

        self.ax_ = ax = new_axes(self.section, ax)
        self.figure_ = ax.figure
        draw_section(ax, self.section)
        if len(self.outlines):
            lines = LineCollection(
                self.outlines,
                array=self.values,
                cmap=self.colormap,
                linewidths=0.7 if len(self.outlines) > 150 else 1.2,
                alpha=0.7,
            )
            ax.add_collection(lines)
            self.figure_.colorbar(lines, cax=ax.inset_axes((1.015, 0, 0.02, 1)), label=self.value_label)
        if self.critical is not None:
            draw_surface(ax, self.section, self.critical, self.critical_label)
        add_legend(ax)
        return self


def draw_surface(ax: "Axes", section: Section, outline: NDArray[np.float64], label: str) -> None:
    """A slip surface, with the crack that joins it to the ground."""
    x, y = outline[0]
    top = np.interp(x, *section.ground.T) if section.tension_crack else y
    ax.plot(*np.vstack([(x, top), outline]).T, color="#d62728", linewidth=2.2, label=label, zorder=5)
