import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slope import Circle, CircularSearch, LimitEquilibrium, Material, Polyline, Section

from .sections import EXAMPLE, SOIL, warns

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("method", ["janbu_simplified", "janbu_corrected", "spencer", "morgenstern_price"])
def test_a_loaded_shaken_wedge_is_a_rigid_block(method):
    loads = {"surcharges": [{"x0": 11, "x1": 15, "q0": 10, "q1": 30}], "line_loads": [{"x": 16, "force": 50}]}
    section = Section.simple(10, 45, Material(20, 4, 30, ru=0.1), kh=0.1, **loads)
    dip, weight, length = math.atan(0.5), 20 * 50, math.hypot(20, 10)
    vertical = weight + 80 + 50
    normal = vertical * math.cos(dip) - 0.1 * weight * math.sin(dip) - 0.1 * weight / math.cos(dip)
    expected = (4 * length + normal * math.tan(math.pi / 6)) / (
        vertical * math.sin(dip) + 0.1 * weight * math.cos(dip)
    )
    model = LimitEquilibrium(section, method, Polyline([(-2, -1), (22, 11)])).fit()
    assert model.factor_of_safety_ == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer", "morgenstern_price"])
@pytest.mark.parametrize("datum", [None, 10.0])
def test_undrained_circle_equals_the_moment_integral(method, datum):
    section = Section.simple(10, 30, Material(18, 15, cohesion_gradient=2, cohesion_datum=datum))
    model = LimitEquilibrium(section, method, Circle(6, 20, 24), n_slices=200).fit()
    x, step = np.linspace(6 - math.sqrt(24**2 - 20**2), 6 + math.sqrt(24**2 - 10**2), 200_001, retstep=True)
    y, ground = 20 - np.sqrt(24**2 - (x - 6) ** 2), np.interp(x, *section.ground.T)
    strength = 15 + 2 * ((datum or ground) - y)
    expected = (strength * 24 * 24 / (20 - y) * step).sum() / (18 * (ground - y) * (x - 6) * step).sum()
    assert model.factor_of_safety_ == pytest.approx(expected, rel=2e-4)


def test_saturated_weight_acts_below_the_water_line():
    water = {"piezometric_line": [(-99, -1), (99, -1)]}
    heavy = Section.simple(10, 30, Material(17, 10, 25, saturated_unit_weight=21), **water)
    materials = {"dry": Material(17, 10, 25), "wet": Material(21, 10, 25)}
    twin = Section.layered(heavy.ground, [("dry", -1), ("wet", -10)], materials, **water)
    first, second = (
        LimitEquilibrium(at, "spencer", Circle(6, 20, 26)).fit().factor_of_safety_ for at in (heavy, twin)
    )
    assert first == pytest.approx(second, rel=1e-7)


@settings(max_examples=10)
@given(st.sampled_from(["spencer", "morgenstern_price"]), st.floats(19, 26), st.floats(0, 0.2))
def test_reported_forces_balance_the_sliding_mass(method, radius, kh):
    section = Section.simple(10, 30, Material(20, 10, 30, ru=0.2), kh=kh)
    at = LimitEquilibrium(section, method, Circle(5, 19, radius)).fit().critical_slices_
    sin, cos = np.sin(np.radians(at.base_angle)), np.cos(np.radians(at.base_angle))
    normal = at.normal_force + at.pore_pressure * at.width / cos
    up, out = (
        normal * cos + at.shear_force * sin - at.weight,
        normal * sin - at.shear_force * cos + kh * at.weight,
    )
    np.testing.assert_allclose(np.cumsum(out), at.interslice_normal, atol=1e-4 * at.weight.sum())
    np.testing.assert_allclose(np.cumsum(up), -at.interslice_shear, atol=1e-4 * at.weight.sum())
    moment = up * at.x + out * at.y + kh * at.weight * (np.interp(at.x, *section.ground.T) - at.y) / 2
    assert abs(moment.sum()) < 1e-3 * at.weight.sum()


def test_impenetrable_rock_acts_as_the_base():
    ground, clay = [(-30, 0), (0, 0), (20, 10), (50, 10)], Material(19, 35)
    materials = {"clay": clay, "rock": Material(25, impenetrable=True)}
    on_rock = Section.layered(ground, [("clay", -3), ("rock", -20)], materials)
    on_base = Section.layered(ground, [("clay", -3)], {"clay": clay})
    plain, expected = (LimitEquilibrium(at).fit() for at in (on_rock, on_base))
    assert plain.factor_of_safety_ == pytest.approx(expected.factor_of_safety_, rel=1e-4)
    composite = LimitEquilibrium(on_rock, surfaces=CircularSearch(composite=True)).fit()
    assert composite.factor_of_safety_ < 1.0001 * plain.factor_of_safety_
    assert composite.critical_slices_.y.min() == pytest.approx(-3, abs=0.02)
    with warns("surface_lifted"):
        assert LimitEquilibrium(
            on_rock, surfaces=Circle(8, 18, 24)
        ).fit().critical_slices_.y.min() == pytest.approx(-3)


@pytest.mark.parametrize("layers", [("strong", "weak"), ("weak", "strong")])
def test_a_base_along_a_boundary_takes_the_weaker_material(layers):
    ground = [(-10, 0), (0, 0), (10, 10), (30, 10)]
    section = Section.layered(
        ground, list(zip(layers, (2, -5), strict=True)), {"strong": SOIL, "weak": Material(20, 5, 10)}
    )
    slices = (
        LimitEquilibrium(section, "janbu_simplified", Polyline([(2, 2), (9, 2), (15, 10)]))
        .fit()
        .critical_slices_
    )
    assert set(slices.material[slices.x < 9]) == {"weak"}


def test_constant_interslice_function_is_spencers_method():
    constant = LimitEquilibrium(
        EXAMPLE, "morgenstern_price", Circle(0, 17, 17), interslice_function="constant"
    ).fit()
    slices = constant.critical_slices_
    assert np.ptp(slices.interslice_shear[:-1] / slices.interslice_normal[:-1]) < 1e-9
    assert (
        constant.factor_of_safety_
        == LimitEquilibrium(EXAMPLE, "spencer", Circle(0, 17, 17)).fit().factor_of_safety_
    )
