"""Rapid drawdown in three stages and by B̄."""

import numpy as np
import pytest

from slope import Circle, LimitEquilibrium, Section, StrengthReduction
from surrogates import RandomVariables, lognormal, normal

from .sections import case
from .test_flow import assert_within_tolerance

CIRCLE = Circle(169.5, 210, 210)


def factor(data, surfaces=CIRCLE):
    return LimitEquilibrium(Section.from_dict(data), surfaces=surfaces).fit().factor_of_safety_


def without_drawdown(data, level):
    return data | {"drawdown": None, "piezometric_line": [(0, level), (380, level)]}


def test_published_factors():
    assert_within_tolerance("morgenstern_b_bar")
    assert factor(case("usace_appendix_g")) == pytest.approx(1.4323, rel=0.003)


def test_three_stages_never_beat_the_drained_slope_under_the_low_water():
    data = case("usace_appendix_g")
    drained = factor(without_drawdown(data, 24))
    assert factor(data) < drained
    data["materials"]["soil"]["undrained_envelope"] = {"intercept": 1e5, "angle": 40}
    assert factor(data) == pytest.approx(drained, rel=1e-3)


def test_a_slope_that_slides_before_the_drawdown_has_that_factor():
    data = case("usace_appendix_g")
    data["materials"]["soil"]["friction_angle"] = 12
    assert factor(data) == pytest.approx(factor(without_drawdown(data, 103)))
    assert factor(data) < 1


def test_b_bar_gives_the_pressures_of_its_formula():
    data = case("morgenstern_b_bar")
    data["materials"]["soil"]["b_bar"] = 0.7
    data["drawdown"]["piezometric_line"] = [(0, 30), (373, 30)]
    slices = LimitEquilibrium(Section.from_dict(data)).fit().critical_slices_
    lost = 100 - np.clip(slices.x / 3, 30, 100)
    assert slices.pore_pressure == pytest.approx(62.4 * (100 - slices.y - 0.7 * lost), abs=0.5)


@pytest.mark.parametrize(
    ("name", "own"),
    [
        (
            "pilarcitos",
            {"soil.undrained_envelope.angle": lognormal(24.4, cov=0.1), "drawdown.rise": normal(0, 4)},
        ),
        ("pilarcitos", {}),
        ("morgenstern_b_bar", {"soil.b_bar": normal(0.9, 0.1), "water_rise": normal(-10, 3)}),
    ],
)
def test_predict_agrees_with_a_fresh_search(name, own):
    section = Section.from_dict(case(name))
    inputs = RandomVariables({"soil.friction_angle": lognormal(35, cov=0.1), **own})
    X = inputs.sample(3, random_state=0)
    fresh = [
        LimitEquilibrium(section.with_values(dict(zip(inputs.names, row, strict=True))))
        .fit()
        .factor_of_safety_
        for row in X
    ]
    assert LimitEquilibrium(section).fit(inputs).predict(X) == pytest.approx(fresh, rel=0.01)


def test_what_three_stages_cannot_do_is_refused():
    section = Section.from_dict(case("pilarcitos"))
    with pytest.raises(ValueError, match="does not model three_stage drawdown"):
        StrengthReduction(section).fit()
    with pytest.raises(ValueError, match="takes no kh"):
        LimitEquilibrium(section, features=["kh"]).fit()
