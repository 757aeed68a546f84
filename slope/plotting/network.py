"""A joint network on its section."""

import dataclasses
from typing import TYPE_CHECKING, Self

from sklearn.utils.validation import check_is_fitted

from ..network.baecher import BaecherNetwork
from ..section import Section
from ._drawing import _plain, add_legend, draw_section, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class NetworkDisplay:
    """A section's joints, in one colour for each joint material.

    Parameters
    ----------
    section : Section

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from slope import BaecherNetwork, JointMaterial, Material, NetworkDisplay, ParallelSet, Section
    >>> section = Section.simple(10, 60, Material(26), joint_materials={"bed": JointMaterial(0, 30, 1e7, 1e6)})
    >>> network = BaecherNetwork([ParallelSet("bed", dip=0, spacing=4, through=(0, 1))]).fit(section)
    >>> NetworkDisplay.from_estimator(network).ax_.get_legend_handles_labels()[1]
    ['soil', 'bed (5 joints)']
    """

    def __init__(self, section: Section) -> None:
        self.section = section

    @classmethod
    def from_estimator(cls, estimator: BaecherNetwork, *, ax: "Axes | None" = None) -> Self:
        """Draw a fitted network."""
        check_is_fitted(estimator, "section_")
        return cls(estimator.section_).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> Self:
        """Draw the zones and the joints, to scale."""
        from matplotlib.collections import LineCollection

        section = self.section
        ax = new_axes(section, ax)
        draw_section(ax, dataclasses.replace(section, joints=()))
        width = 0.9 if len(section.joints) < 2000 else 0.3
        for index, name in enumerate(section.joint_materials):
            if lines := [joint.points for joint in section.joints if joint.material == name]:
                label = f"{_plain(name)} ({len(lines):,} {'joint' if len(lines) == 1 else 'joints'})"
                ax.add_collection(LineCollection(lines, colors=f"C{index}", linewidths=width, label=label))
        add_legend(ax)
        self.ax_, self.figure_ = ax, ax.figure
        return self
