import dataclasses
import math

import numpy as np
import pytest

from slope import (
    Circle,
    LimitEquilibrium,
    LineLoad,
    Material,
    PiezometricLine,
    Polyline,
    PorePressure,
    PorePressureGrid,
    ReferenceLine,
    ReferenceLines,
    Section,
    SlopeWarning,
    Surcharge,
    TensionCrack,
    bounded,
)

from .sections import SOIL, random_section, transformed

GROUND = [(0, 0), (20, 0), (40, 8), (70, 8)]
CIRCLE = Circle(26, 14, 22)
LEVEL, ARTESIAN = [(0, -1), (70, -1)], [(0, 2), (70, 4.8)]


def artesian(**options):
    """Fill over two layers of clay, from 0 down to -4, over sand."""
    clay = dataclasses.replace(SOIL, piezometric_line=None if options else ["phreatic", "sand"])
    sand = dataclasses.replace(SOIL, piezometric_line=None if options else "sand")
    return Section.layered(
        GROUND,
        [("fill", 0), ("clay", -2), ("peat", -4), ("sand", -12)],
        {"fill": SOIL, "clay": clay, "peat": clay, "sand": sand},
        piezometric_line=LEVEL,
        piezometric_lines={"sand": ARTESIAN},
        **options,
    )


def slices_of(section, surface=CIRCLE):
    return LimitEquilibrium(section, surfaces=surface).fit().critical_slices_


@pytest.mark.parametrize("by_reference_lines", [False, True])
def test_pressure_is_linear_through_an_aquitard_and_artesian_below(by_reference_lines):
    lines = ReferenceLines([ReferenceLine([(0, -4), (70, -4)], "sand")])
    at = slices_of(artesian(pore_pressure=lines) if by_reference_lines else artesian())
    in_sand = 2 + 0.04 * at.x - np.minimum(at.y, -4)
    expected = 9.81 * in_sand * np.clip((-1 - at.y) / 3, 0, 1)
    # The nodes round off the bend in the pressure at the phreatic line.
    np.testing.assert_allclose(at.pore_pressure[at.y < -1.5], expected[at.y < -1.5], atol=0.01)
    assert at.pore_pressure @ at.width == pytest.approx(expected @ at.width, rel=1e-3)
    assert at.y.min() < -6


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_a_line_of_a_material_can_rise_and_be_mirrored(method):
    model = LimitEquilibrium(
        artesian(), method, CIRCLE, features=["piezometric_lines.sand.rise", "water_rise"]
    ).fit()
    risen = dataclasses.replace(
        artesian(), piezometric_lines={"sand": np.add(ARTESIAN, (0, 1))}, water_rise=0.5
    )
    mirrored = LimitEquilibrium(transformed(risen, -1, 1000, 50), method, Circle(974, 64, 22)).fit()
    assert model.predict([[1, 0.5]])[0] == pytest.approx(mirrored.factor_of_safety_, rel=1e-3)
    assert mirrored.factor_of_safety_ < 0.97 * model.factor_of_safety_


@pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
@pytest.mark.parametrize("seed", range(6))
def test_the_nodes_give_what_one_line_gives(seed):
    section = random_section(seed)
    plain = LimitEquilibrium(section, surfaces=None).fit()
    named = {
        name: dataclasses.replace(at, piezometric_line="phreatic") for name, at in section.materials.items()
    }
    models = [
        LimitEquilibrium(one, "spencer", plain.critical_surface_, features=["water_rise"]).fit()
        for one in (section, dataclasses.replace(section, materials=named))
    ]
    np.testing.assert_allclose(*(model.predict([[0], [-1], [2]]) for model in models), rtol=1e-5)


def test_the_correction_gives_the_infinite_slope_with_parallel_flow():
    ground, dip, sand = [(0, 0), (4000, 1000)], math.atan(0.25), Material(20, 0, 35)
    section = Section.layered(
        ground, [("soil", -50)], {"soil": sand}, piezometric_line=ground, phreatic_correction=True
    )
    section = dataclasses.replace(section, tension_crack=TensionCrack(0.001))
    slab = Polyline([(10, 2.5), (30, 6.5), (3970, 991.5), (3990, 997.5)])
    expected = (1 - 9.81 / 20) * math.tan(math.radians(35)) / math.tan(dip)
    assert LimitEquilibrium(section, "spencer", slab).fit().factor_of_safety_ == pytest.approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("quantity", ["pressure", "pressure_head", "total_head"])
def test_a_grid_of_a_water_table_equals_its_line(quantity):
    soil = dataclasses.replace(SOIL, saturated_unit_weight=23, suction_angle=15)
    x, y = np.random.default_rng(0).uniform((-10, -15), (80, 12), (300, 2)).T
    head = 0.08 * x - 2.5
    values = {"pressure": 9.81 * (head - y), "pressure_head": head - y, "total_head": head}[quantity]
    grid = PorePressureGrid(np.column_stack([x, y, values]), quantity=quantity)
    by_grid, by_line = (
        LimitEquilibrium(Section.layered(GROUND, [("soil", -12)], {"soil": soil}, **water), "bishop", CIRCLE)
        .fit(features=[rise])
        .predict([[0], [-2]])
        for water, rise in (
            ({"pore_pressure": grid}, "pore_pressure.rise"),
            ({"piezometric_line": [(0, -2.5), (70, 3.1)]}, "water_rise"),
        )
    )
    np.testing.assert_allclose(by_grid, by_line, rtol=1e-3)


@dataclasses.dataclass(frozen=True)
class Mound(PorePressure, kind="test_mound"):
    height: float = bounded(0)

    def pressure_head(self, section, x, y):
        return self.height * np.exp(-(((x - 35) / 9) ** 2) - ((y + 3) / 5) ** 2) - 0.5 * y - 1


def test_a_curved_field_is_read_within_a_few_thousandths():
    section = Section.layered(GROUND, [("soil", -12)], {"soil": SOIL}, pore_pressure=Mound(8))
    for circle in (CIRCLE, Circle(25, 16, 17), Circle(28, 12, 15)):
        at = slices_of(section, circle)
        exact = 9.81 * np.maximum(Mound(8).pressure_head(section, at.x, at.y), 0)
        assert np.abs(at.pore_pressure - exact) @ at.width < 1e-3 * at.weight.sum()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_in_the_line_at_a_wall_has_the_pool_on_its_open_side(sign):
    line = [(-30, 2), (0, 2), (0, 6), (30, 6)]
    section = transformed(Section.simple(10, 90, SOIL, piezometric_line=line), sign)
    model = LimitEquilibrium(section, "janbu_simplified", Polyline([(0, 0), (10 * sign, 10)])).fit()
    pool, uplift, root = 9.81 * 2**2 / 2, 9.81 * 6**2 / 2 * math.sqrt(2), math.sqrt(2)
    strength = 10 * math.sqrt(200) + ((1000 + pool) / root - uplift) * math.tan(math.radians(30))
    assert model.factor_of_safety_ == pytest.approx(strength / ((1000 - pool) / root), rel=1e-4)


def test_hu_scales_the_head_and_suction_adds_cohesion():
    soil = dataclasses.replace(SOIL, hu=0.5, suction_angle=20, max_suction=30)
    at = slices_of(Section.layered(GROUND, [("soil", -12)], {"soil": soil}, piezometric_line=LEVEL))
    pressure = 0.5 * 9.81 * (-1 - at.y)
    np.testing.assert_allclose(at.pore_pressure, np.maximum(pressure, 0), atol=1e-5)
    np.testing.assert_allclose(
        at.cohesion, 10 + np.clip(-pressure, 0, 30) * math.tan(math.radians(20)), atol=1e-5
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_inclined_loads_and_kv_meet_a_wedges_closed_form(sign):
    loads = {"surcharges": [Surcharge(1, 5, 10, angle=-135)], "line_loads": [LineLoad(7, 50, angle=-60)]}
    section = transformed(Section.simple(10, 90, SOIL, **loads), sign)
    model = LimitEquilibrium(section, "spencer", Polyline([(0, 0), (10 * sign, 10)]), features=["kv"]).fit()
    down, out = 1200 + 40 / math.sqrt(2) + 25 * math.sqrt(3), 40 / math.sqrt(2) - 25
    expected = (200 + (down - out) * math.tan(math.radians(30))) / (down + out)
    assert model.predict([[0.2]])[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"material": Material(120, 200, 30), "piezometric_line": [(-50, 0), (50, 0)]}, "water_units"),
        ({"piezometric_line": [(-50, 0), (50, 0)], "water_unit_weight": 62.4}, "water_units"),
        ({"piezometric_lines": {"deep": PiezometricLine([(-50, 0), (50, 0)])}}, "unused_water_line"),
        ({"material": Material(20, 5, 30, suction_angle=15)}, "suction_without_water"),
        ({"pore_pressure": PorePressureGrid([(0, -1, 0), (5, -1, 0), (0, -5, 40)])}, "short_pressure_grid"),
        (
            {"pore_pressure": PorePressureGrid([(-99, 3, 0), (99, 3, 0), (0, -99, 1000)])},
            "pressure_without_pond",
        ),
    ],
)
def test_a_likely_slip_warns(options, code):
    with pytest.warns(SlopeWarning) as caught:
        Section.simple(10, 45, **{"material": SOIL} | options)
    assert [warning.message.code for warning in caught] == [code]


def test_a_polylines_vertical_end_below_the_water_warns_that_it_is_dry():
    section = Section.simple(10, 90, SOIL, piezometric_line=[(-30, 0), (0, 0), (8, 9), (30, 9)])
    with pytest.warns(SlopeWarning, match="taken as dry"):
        LimitEquilibrium(section, "janbu_simplified", Polyline([(0, 0), (8, 6), (8, 10)])).fit()


def test_bad_water_is_named_and_good_water_is_stored():
    assert Section.from_dict(artesian().to_dict()) == artesian()
    with pytest.raises(ValueError, match=r"materials.clay.piezometric_line names an unknown .* mean 'sands'"):
        dataclasses.replace(artesian(), piezometric_lines={"sands": ARTESIAN})
    with pytest.raises(ValueError, match="not on one line"):
        PorePressureGrid([(0, 0, 1), (1, 1, 1), (2, 2, 1)])
    with pytest.raises(ValueError, match=r"two values at \(0, 0\)"):
        PorePressureGrid([(0, 0, 1), (0, 0, 2), (1, 1, 1), (2, 0, 1)])
    with pytest.raises(ValueError, match="crosses the vertical step at x = 0"):
        Section.simple(10, 90, SOIL, surcharges=[Surcharge(-2, 2, 10, direction="normal")])
