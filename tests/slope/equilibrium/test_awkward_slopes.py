import dataclasses
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from slope import (
    Circle,
    CircularSearch,
    LimitEquilibrium,
    Material,
    NonCircularSearch,
    Polyline,
    Section,
    SlopeWarning,
    Zone,
)
from slope.equilibrium.limit_equilibrium import METHODS

from .sections import EXAMPLE, SOIL, random_section, transformed, warns

quiet = pytest.mark.filterwarnings("ignore::slope.SlopeWarning")


def factor(section, method="bishop", surfaces=None):
    return LimitEquilibrium(section, method, surfaces).fit().factor_of_safety_


def tan(degrees):
    return math.tan(math.radians(degrees))


@quiet
@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from(list(METHODS)))
def test_mirrored_and_moved_sections_give_the_same_factor(seed, method):
    section = random_section(seed)
    assert factor(transformed(section, -1, 500_000, 3_000), method) == pytest.approx(
        factor(section, method), rel=3e-4
    )


def test_units_do_not_matter():
    millimetres = Section.simple(10_000, 45, Material(2e-5, 0.01, 30))
    assert factor(millimetres) == pytest.approx(factor(EXAMPLE), rel=1e-5)


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_cohesionless_soil_tends_to_the_infinite_slope(method):
    sand = Section.simple(10, 28, Material(19, 0, 35))
    assert factor(sand, method) == pytest.approx(tan(35) / tan(28), rel=2e-3)


def test_minimum_depth_is_kept():
    sand = Section.simple(10, 28, Material(19, 0, 35))
    with warns("on_min_depth"):
        slices = LimitEquilibrium(sand, surfaces=CircularSearch(min_depth=2.5)).fit().critical_slices_
    assert (np.interp(slices.x, *sand.ground.T) - slices.y).max() == pytest.approx(2.5, rel=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("angle", "level"), [(30, 10), (30, 500), (90, 25)])
@quiet
def test_submerged_slope_equals_the_dry_one_with_buoyant_weight(method, angle, level):
    wet = Section.simple(10, angle, SOIL, piezometric_line=[(-99, level), (99, level)])
    buoyant = Section.simple(10, angle, dataclasses.replace(SOIL, unit_weight=20 - 9.81))
    assert factor(wet, method) == pytest.approx(factor(buoyant, method), rel=1e-4)


@pytest.mark.parametrize("angle", [30, 90])
def test_half_submerged_slope_equals_buoyant_weight_below_the_pool(angle):
    wet = Section.simple(10, angle, SOIL, piezometric_line=[(-99, 4), (99, 4)])
    materials = {"dry": SOIL, "buoyant": dataclasses.replace(SOIL, unit_weight=20 - 9.81)}
    twin = Section.layered(wet.ground, [("dry", 4), ("buoyant", -10)], materials)
    assert factor(wet) == pytest.approx(factor(twin), rel=1e-3)


def test_vertical_cut_meets_taylors_stability_number():
    assert factor(Section.simple(10, 90, Material(20, 50))) == pytest.approx(3.83 * 50 / 200, rel=2e-3)


def test_weights_and_base_materials_of_a_vertical_face_a_thin_layer_and_a_lens():
    lens = [(2, 5), (5, 4), (8, 5), (5, 6.5)]
    zones = [
        Zone("host", [(0, 3.02), (20, 3.02), (20, 10), (0, 10)], holes=[lens]),
        Zone("lens", lens),
        Zone("thin", [(0, 3), (20, 3), (20, 3.02), (0, 3.02)]),
        Zone("host", [(-10, -5), (20, -5), (20, 3), (0, 3), (0, 0), (-10, 0)]),
    ]
    materials = {"host": SOIL, "lens": Material(12, 2, 10), "thin": Material(90, 0, 5)}
    points = [(0, 1), (4, 2), (6, 5), (9, 10)]
    slices = (
        LimitEquilibrium(Section(materials, zones), "janbu_simplified", Polyline(points))
        .fit()
        .critical_slices_
    )
    mass, base = shapely.Polygon([*points, (0, 10)]), shapely.LineString(points)
    shapes = [(zone.material, shapely.Polygon(zone.polygon, zone.holes)) for zone in zones]
    assert slices.weight.sum() == pytest.approx(
        sum(materials[name].unit_weight * (at & mass).area for name, at in shapes)
    )
    lengths = slices.width / np.cos(np.radians(slices.base_angle))
    for material in materials:
        expected = sum((shape & base).length for name, shape in shapes if name == material)
        assert lengths[slices.material == material].sum() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["bishop", "janbu_simplified", "spencer", "morgenstern_price"])
@quiet
def test_water_at_the_ground_over_layered_sand_gives_the_seepage_factor(method):
    ground = [(-30, 0), (0, 0), (30, 10), (60, 10)]
    materials = {"loose": Material(19, 0, 30), "dense": Material(20, 0, 42)}
    section = Section.layered(ground, [("loose", 4), ("dense", -15)], materials, piezometric_line=ground)
    infinite_slope = (1 - 9.81 / 19 / 0.9) * tan(30) * 3
    assert 0.93 * infinite_slope < factor(section, method) < 1.002 * infinite_slope


@quiet
def test_pore_pressure_above_the_overburden_gives_zero_and_not_less():
    section = Section.simple(10, 60, Material(12, 0, 30, ru=1))
    assert [factor(section, method) for method in METHODS] == [0] * len(METHODS)


@pytest.mark.parametrize(
    ("surfaces", "message"),
    [
        (Circle(0, 50, 10), "misses the slope"),
        (Circle(500, 5, 10), "misses the slope"),
        (Circle(-12, 3, 5), "Nothing drives"),
        (Circle(8, 5, 6), "arc overhangs"),
        (Circle(20, 22, 25), "runs out of the side"),
        (Polyline([(0, 0), (8, 3), (12, 6)]), r"ends 4 below the ground, at \(12, 6\)"),
        (CircularSearch(entry_range=(-20, -10)), "No trial circle fits"),
        (CircularSearch(exit_range=(200, 300)), "exit_range .* outside the section"),
        (CircularSearch(min_depth=50), "No trial circle fits"),
        ([], "surfaces must be"),
    ],
)
def test_impossible_surfaces_are_refused(surfaces, message):
    with pytest.raises(ValueError, match=message):
        factor(EXAMPLE, "spencer", surfaces)


@pytest.mark.parametrize("height", [1.5, 4])
def test_a_low_cut_in_a_high_hillside_is_found(height):
    def hillside(end):
        ground = [
            (-end, 0),
            (0, 0),
            (0.1, height),
            (end, height + (end - 0.1) / 3),
            (1.3 * end, height + (end - 0.1) / 3),
        ]
        return Section.layered(ground, [("soil", -end / 2)], {"soil": Material(20, 2, 30)})

    assert factor(hillside(300)) == pytest.approx(factor(hillside(15)), rel=2e-3)


def test_flat_ground_is_refused():
    with pytest.raises(ValueError, match="ground is flat"):
        factor(Section.layered([(0, 5), (20, 5)], [("soil", 0)], {"soil": SOIL}))


def test_draws_below_zero_are_held_counted_and_reported():
    model = LimitEquilibrium(EXAMPLE, features=["soil.cohesion", "soil.friction_angle"]).fit()
    X = np.array([[-3.0, 30], [-1, 30], [10, -5], [10, 30]])
    with pytest.warns(SlopeWarning) as caught:
        factors = model.predict(X)
    held = {
        item.message.cause.split()[0]: item.message.count for item in caught if "held" in item.message.cause
    }
    assert held == {"soil.cohesion": 2, "soil.friction_angle": 1}
    assert factors[0] == factors[1] == pytest.approx(tan(30), rel=2e-3)
    assert X[0, 0] == -3


@pytest.mark.parametrize(
    ("section", "search"),
    [
        (EXAMPLE, CircularSearch(entry_range=(15, 20))),
        (EXAMPLE, CircularSearch(exit_range=(2, 5))),
        (Section.simple(10, 30, Material(20, 40), depth=40, margin=10), None),
    ],
)
def test_a_critical_surface_on_the_edge_of_the_search_warns(section, search):
    with warns("on_edge"):
        factor(section, surfaces=search)


def test_a_seam_a_few_centimetres_thick_is_found():
    ground = [(-30, 0), (0, 0), (20, 10), (60, 10)]
    layers = [("soil", -1.5), ("seam", -1.55), ("soil", -15)]
    section = Section.layered(ground, layers, {"soil": Material(19, 20, 28), "seam": Material(19, 0, 8)})
    block = factor(section, "spencer", Polyline([(-3, 0), (0, -1.54), (16, -1.54), (24, 10)]))
    with warns("missed_seam"):
        circular = factor(section, "spencer")
    assert 0.9 * block < factor(section, "spencer", NonCircularSearch()) <= block < 0.85 * circular


def test_small_m_alpha_is_counted_and_warned_of_when_it_governs():
    ground = [(-30, 0), (0, 0), (20, 10), (60, 10)]
    section = Section.layered(
        ground, [("crust", -2), ("mud", -25)], {"crust": Material(19, 0, 45), "mud": Material(16, 12)}
    )
    with warns("small_m_alpha"):
        factor(section, surfaces=Circle(8, 11, 30))
        model = LimitEquilibrium(section, surfaces=[Circle(8, 11, 30), Circle(8, 25, 40)]).fit()
    assert model.surface_counts_["small_m_alpha"] >= 1
    # mα = cos α + sin α tan φ / F stays positive at the toe, where the arc leaves at acos(11 / 30).
    assert model.surface_factors_[0] > math.tan(math.acos(11 / 30) - 0.05)


def test_a_searched_polyline_in_tension_is_held_at_janbus_factor():
    section = random_section(8)
    with warns("interslice_tension"):
        model = LimitEquilibrium(section, "spencer", NonCircularSearch()).fit()
    assert model.factor_of_safety_ == pytest.approx(
        factor(section, "janbu_simplified", model.critical_surface_), rel=1e-3
    )


def test_a_rigorous_method_without_a_root_says_so_and_gives_bishops_factor():
    cut, circle = Section.simple(10, 45, Material(20, 50)), Circle(3, 10.1, math.hypot(3, 10.1))
    with warns("no_solution"):
        assert factor(cut, "spencer", circle) == pytest.approx(factor(cut, "bishop", circle))
