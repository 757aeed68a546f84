import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slope import (
    Anisotropic,
    BartonBandis,
    Circle,
    HoekBrown,
    LimitEquilibrium,
    Material,
    MohrCoulomb,
    PowerCurve,
    Section,
    SlopeWarning,
    StrengthTable,
    StressRatio,
)

from .sections import SOIL

CIRCLE = Circle(5, 19, 22)
WATER = [(-30, -1), (50, -1)]
LAWS = [
    PowerCurve(2, 0.8, 3),
    StrengthTable([(0, 4), (30, 28), (100, 60)]),
    HoekBrown(5000, 25, 8, 0.3),
    BartonBandis(6, 30000, 22),
    StressRatio(0.3, 12, 1.5, 0.8, 20),
    Anisotropic(20, 5, 20, 5, 15),
]


def slope_of(law, **options):
    own = (10, 30) if law.uses_material else ()
    return Section.simple(10, 30, Material(20, *own, envelope=law), **options)


@given(st.floats(0, 100), st.floats(1, 35), st.floats(0, 1), st.floats(-7, 1))
def test_hoek_browns_envelope_touches_its_mohr_circles(gsi, mi, disturbance, log_z):
    mb, s = (
        mi * math.exp((gsi - 100) / (28 - 14 * disturbance)),
        math.exp((gsi - 100) / (9 - 3 * disturbance)),
    )
    a, z = 0.5 + (math.exp(-gsi / 15) - math.exp(-20 / 3)) / 6, 10**log_z
    difference, k = 1e4 * z**a, 1 + a * mb * z ** (a - 1)
    stress = 1e4 * (z - s) / mb + difference / (k + 1)
    found = HoekBrown(1e4, gsi, mi, disturbance).shear_strength(np.array([stress]))
    assert found[0] == pytest.approx(difference * math.sqrt(k) / (k + 1), rel=1e-6)


@pytest.mark.parametrize("law", LAWS[:5], ids=lambda law: law.kind)
def test_a_table_follows_its_law(law):
    knots, stress = law.knots(400.0), np.geomspace(0.5, 900, 2000)
    np.testing.assert_allclose(
        np.interp(stress, knots, law.shear_strength(knots))[stress < knots[-1]],
        law.shear_strength(stress)[stress < knots[-1]],
        rtol=2e-3,
    )


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.kind)
@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer"])
def test_every_number_of_a_law_is_a_feature(law, method):
    section = slope_of(law)
    assert Section.from_dict(section.to_dict()) == section
    names = [name for name in section.feature_bounds() if ".envelope." in name]
    base = np.array([getattr(law, name.rpartition(".")[2]) for name in names])
    X = base * np.random.default_rng(0).uniform(0.8, 1.1, (3, len(names)))
    found = LimitEquilibrium(section, method, CIRCLE, features=names).fit().predict(X)
    sections = [section.with_values(dict(zip(names, row, strict=True))) for row in X]
    np.testing.assert_allclose(
        found, [LimitEquilibrium(one, method, CIRCLE).fit().factor_of_safety_ for one in sections], rtol=1e-9
    )


def test_shansep_takes_the_stress_before_an_earthquake():
    law = StressRatio(0.25, exponent=0.8, pre_overburden_pressure=30)
    at = (
        LimitEquilibrium(slope_of(law, piezometric_line=WATER, kv=0.2), surfaces=CIRCLE)
        .fit()
        .critical_slices_
    )
    stress = at.weight / at.width - at.pore_pressure
    np.testing.assert_allclose(at.cohesion, 0.25 * stress * (1 + 30 / stress) ** 0.8, rtol=1e-3)


@pytest.mark.parametrize(
    "below", [Material(20, 30), Material(20, envelope=LAWS[0]), Material(20, envelope=LAWS[4])]
)
def test_two_laws_equal_two_layers_that_meet_at_the_water(below):
    both = dataclasses.replace(below, above_water=MohrCoulomb(10, 30))
    ground = Section.simple(10, 30, SOIL).ground
    model = LimitEquilibrium(
        Section.simple(10, 30, both, piezometric_line=WATER), "spencer", CIRCLE, n_slices=100
    )
    found = model.fit(features=["water_rise"]).predict([[0], [-1]])
    for rise, factor, tolerance in zip((0, -1), found, (1e-3, 1e-2), strict=True):
        layers, water = [("dry", rise - 1), ("wet", -10)], {"piezometric_line": WATER, "water_rise": rise}
        layered = Section.layered(ground, layers, {"dry": SOIL, "wet": below}, **water)
        expected = LimitEquilibrium(layered, "spencer", CIRCLE, n_slices=100).fit().factor_of_safety_
        assert factor == pytest.approx(expected, rel=tolerance)


def test_bad_laws_are_named():
    rock = {"unit_weight": 25, "envelope": {"kind": "hoek_brown", "ucs": 3e4, "gsi": 150, "mi": 10}}
    with pytest.raises(
        ValueError, match=r"materials\.soil: envelope: gsi must be between 0 and 100, not 150"
    ):
        Section.simple(10, 45, rock)
    with pytest.raises(ValueError, match=r"never falling, but are not at \(20, 5\)"):
        StrengthTable([(0, 0), (10, 8), (20, 5)])
    with pytest.raises(ValueError, match="strong_beyond"):
        Anisotropic(0, 5, 20, 10, 5)
    with pytest.warns(SlopeWarning, match="cohesion has no effect beside a power envelope"):
        Material(20, 10, envelope=LAWS[0])
