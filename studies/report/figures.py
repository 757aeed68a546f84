"""The library's displays, drawn for a report."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import slope
import surrogates

from ..analysis.findings import Findings
from ..errors import listed
from ..evidence.papers.reproduction import Note
from .canvas import ConstrainedLayoutEngine, Figure, report_settings
from .page import Image, as_image

_WIDE, _HALF = 9.6, 4.8
_MOST_FIELDS_DRAWN = 4


def draw(
    plot: Callable[..., Any], *arguments: Any, size: tuple[float, float] = (_HALF, 3.3), **options: Any
) -> Figure:
    """A figure that pyplot does not know of, so that no window opens and nothing is left to close."""
    figure = Figure(figsize=size, layout="constrained")
    # The model has given its warnings during the analysis.
    with report_settings(), warnings.catch_warnings(action="ignore"):
        plot(*arguments, ax=(axes := figure.subplots()), **options)
        if axes.get_xlabel() == "Model value":
            axes.set_xlabel("Factor of safety")
        if axes.get_yscale() == "log" and np.ptp(np.log10(axes.get_ylim())) > 2:
            # Typeset exponents and minor ticks would take longer than the analysis of a simple slope.
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        # Laid out here, once; saving would otherwise draw everything twice.
        ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    return figure


def picture(caption: str, plot: Callable[..., Any], *arguments: Any, **options: Any) -> Image | Note:
    """A figure that cannot be drawn must not cost the report."""
    try:
        return as_image(caption, draw(plot, *arguments, **options))
    except Exception as error:
        return Note(f"A figure could not be drawn ({type(error).__name__}: {error}). Its caption: {caption}")


def size_for(section: slope.Section) -> tuple[float, float]:
    left, bottom, right, top = section.bounds
    return _WIDE, min(1.3 + 0.8 * _WIDE * (top - bottom) / (right - left), 5.2)


def section_pictures(found: Findings) -> Iterator[Image | Note]:
    if (section := found.plan.section) is None:
        return
    model, size = found.slope_model, size_for(section)
    # Where the geometry is random, the model has analysed only the section at the means.
    failing = found.leading.failure_samples_[: None if getattr(model, "n_features_in_", 0) else 0]
    failing = found.affordable(failing)
    if isinstance(model, slope.LimitEquilibrium):
        yield from _surface_pictures(found, failing, size)
        return
    yield picture("The section at the means.", *section_plot(section), size=size)
    if model is not None:
        yield from _element_pictures(found, failing, size)
    if found.plan.network is not None:
        yield picture("The poles of the joints.", slope.StereonetDisplay.from_estimator, found.plan.network)


def section_plot(section: slope.Section) -> tuple[Any, ...]:
    """What to give `draw` for a section that has not been analysed."""
    return (
        (slope.NetworkDisplay(section).plot,)
        if section.joints
        else (slope.SectionDisplay.from_section, section)
    )


def _surface_pictures(found: Findings, failing: Any, size: tuple[float, float]) -> Iterator[Image | Note]:
    model, plot, caption = (
        found.slope_model,
        slope.SectionDisplay.from_estimator,
        "The critical surface at the means",
    )
    if not len(failing):
        yield picture(f"{caption}.", plot, model, size=size)
        return
    governed = f"{len(failing):,} failing samples" if len(failing) > 1 else "the likeliest failure"
    yield picture(
        f"{caption}, and what governs {governed}.",
        plot,
        model,
        failing,
        size=size,
        shares=found.mode_shares or (),
    )
    for name in list(found.plan.inputs.fields)[:_MOST_FIELDS_DRAWN]:
        caption = f"{name} in one failing sample, with that sample's critical surface."
        yield picture(caption, slope.RandomFieldDisplay.from_estimator, model, failing[0], name, size=size)


def _element_pictures(found: Findings, failing: Any, size: tuple[float, float]) -> Iterator[Image | Note]:
    model, inputs, plot = found.slope_model, found.plan.inputs, slope.FiniteElementDisplay.from_estimator
    reduces = isinstance(model, slope.StrengthReduction)
    shown = "Shear strain at collapse" if reduces else "Shear strain and the critical arc"
    yield picture(f"{shown}, at the means.", plot, model, size=size)
    if len(failing):
        row = failing[np.linalg.norm(inputs.to_normal(failing), axis=1).argmin()]
        values = listed(
            [f"{name} = {value:.3g}" for name, value in zip(inputs.names, row, strict=True)], most=6
        )
        where = (
            "in one failing sample" if inputs.fields else f"at the likeliest failing point found: {values}"
        )
        yield picture(f"{shown}, {where}.", plot, model, row, size=size)
    if reduces:
        yield picture("The way to collapse, at the means.", slope.ReductionCurveDisplay.from_estimator, model)


def distribution_pictures(found: Findings) -> Iterator[Image | Note]:
    if (analysis := found.distribution) is None:
        return
    if hasattr(analysis, "values_") or hasattr(analysis, "levels_"):
        yield picture(
            "The factor of safety over the inputs.", surrogates.HistogramDisplay.from_estimator, analysis
        )
    if hasattr(analysis, "exceedance_curve_"):
        caption = "The probability that the factor falls below each value."
        yield picture(caption, surrogates.ExceedanceDisplay.from_estimator, analysis)


def tornado(caption: str, analysis: Any) -> Image | Note:
    height = 1.2 + 0.3 * min(analysis.n_features_in_, 15)
    return picture(caption, surrogates.TornadoDisplay.from_estimator, analysis, size=(_WIDE, height))


def surrogate_pictures(found: Findings) -> Iterator[Image | Note]:
    caption = "Each run against its prediction from the other runs."
    yield picture(caption, surrogates.ParityDisplay.from_estimator, found.surrogate)
    if found.sample_size_curve is not None:
        yield picture(
            "Results against the number of runs.", surrogates.SampleSizeDisplay(found.sample_size_curve).plot
        )
