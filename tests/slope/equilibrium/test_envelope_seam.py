"""A strength law written outside the package reaches every method."""

import dataclasses
import math

import numpy as np
import pytest

from slope import Circle, Envelope, LimitEquilibrium, Material, Polyline, Section, bounded
from slope.equilibrium.limit_equilibrium import METHODS

from .sections import SOIL

CIRCLE = Circle(5, 19, 22)


@dataclasses.dataclass(frozen=True)
class Straight(Envelope, kind="test_straight"):
    intercept: float = bounded(0)
    gradient: float = bounded(0)

    def shear_strength(self, stress):
        return np.maximum(self.intercept + self.gradient * stress, 0)


@dataclasses.dataclass(frozen=True)
class Root(Envelope, kind="test_root"):
    scale: float = bounded()

    def shear_strength(self, stress):
        return self.scale * np.sqrt(np.maximum(stress, 0))


def slope_of(envelope):
    return Section.simple(10, 30, Material(20, envelope=envelope))


@pytest.mark.parametrize("method", METHODS)
def test_a_straight_envelope_is_mohr_coulombs(method):
    section = slope_of(Straight(1, math.tan(math.radians(30))))
    found = (
        LimitEquilibrium(section, method, CIRCLE, features=["soil.envelope.intercept"]).fit().predict([[10]])
    )
    expected = LimitEquilibrium(Section.simple(10, 30, SOIL), method, CIRCLE).fit().factor_of_safety_
    assert found[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["ordinary", "bishop", "janbu_simplified", "spencer", "morgenstern_price"])
def test_every_base_ends_on_the_curve(method):
    model = LimitEquilibrium(slope_of(Root(6)), method, CIRCLE).fit()
    at = model.critical_slices_
    length = at.width / np.cos(np.radians(at.base_angle))
    expected = 6 * np.sqrt(at.normal_force / length)
    np.testing.assert_allclose(at.shear_force * model.factor_of_safety_ / length, expected, rtol=1e-3)


def test_a_slab_of_even_depth_meets_the_infinite_slope():
    ground, dip = [(0, 0), (400, 200)], math.atan(0.5)
    section = Section.layered(ground, [("soil", -50)], {"soil": Material(20, envelope=Root(6))})
    slab = Polyline([(10, 5), (10, 2), (390, 192), (390, 195)])
    expected = 6 * math.sqrt(60 * math.cos(dip) ** 2) / (60 * math.sin(dip) * math.cos(dip))
    model = LimitEquilibrium(section, "janbu_simplified", slab)
    assert model.fit().factor_of_safety_ == pytest.approx(expected, rel=1e-3)


def test_a_law_is_stored_by_its_kind_and_checked():
    section = slope_of(Root(6))
    assert section.to_dict()["materials"]["soil"]["envelope"] == {"kind": "test_root", "scale": 6}
    assert Section.from_dict(section.to_dict()) == section
    assert section.with_values({"soil.envelope.scale": 7}) == slope_of(Root(7))
    with pytest.raises(ValueError, match="Did you mean 'test_root'"):
        Material(20, envelope={"kind": "test_rot"})
    with pytest.raises(ValueError, match="envelope of 'soil' must give a finite strength of 0 or more"):
        LimitEquilibrium(slope_of(Root(-1))).fit()
    with pytest.raises(ValueError, match="already belongs to Root"):
        type("Other", (Envelope,), {}, kind="test_root")
