import dataclasses
import math

import numpy as np
import pytest

from slope import (
    Anchor,
    Circle,
    Geosynthetic,
    LimitEquilibrium,
    Material,
    Nail,
    Pile,
    Polyline,
    Section,
    SlopeWarning,
)
from slope.equilibrium.limit_equilibrium import METHODS
from studies.evidence.verification.supports_and_strength import checks, compare
from surrogates import RandomField, RandomVariables, lognormal

from .sections import SOIL, transformed

# A wedge of 50 m² behind a vertical face, on a plane at 45°. A level support at y = 4 is cut 4 m from its head.
PLANE = Polyline([(0, 0), (10, 10)])
CIRCLE = Circle(-4, 14, 15)
NAILS = Nail(
    (1, 1), (9, -1), count=4, step=(2, 2), spacing=1.5, tensile_capacity=90, bond_strength=20, name="nails"
)


def wall(*supports, soil=SOIL, **options):
    return Section.simple(10, 90, soil, supports=supports, **options)


def carried(section, surface=PLANE):
    return LimitEquilibrium(section, "janbu_simplified", surface).fit().critical_supports_


@pytest.mark.parametrize(("case", "check"), [pytest.param(case, at, id=name) for name, case, at in checks()])
def test_case_meets_its_figure_and_the_second_solver(case, check):
    ours, is_within = compare(case, check)
    assert is_within, ours


@pytest.mark.parametrize("method", ["janbu_simplified", "spencer", "morgenstern_price"])
@pytest.mark.parametrize("application", ["active", "passive"])
@pytest.mark.parametrize("direction", ["axial", "tangent"])
def test_a_wedge_meets_its_closed_form(method, application, direction):
    nail = Nail((0, 5), (12, 2), tensile_capacity=200, application=application, direction=direction)
    model = LimitEquilibrium(wall(nail), method, PLANE).fit()
    apart = math.radians(45) + math.atan(0.25) if direction == "axial" else 0.0
    tan_phi, part = math.tan(math.radians(30)), 1000 / math.sqrt(2)
    soil, along, friction = (
        10 * math.sqrt(200) + part * tan_phi,
        200 * math.cos(apart),
        200 * math.sin(apart) * tan_phi,
    )
    expected = (soil + friction) / (part - along)
    if application == "passive":
        expected = np.roots([part, -soil - along, -friction]).max()
    assert model.factor_of_safety_ == pytest.approx(expected, rel=1e-5)
    assert model.critical_supports_.force == pytest.approx(
        200 if application == "active" else 200 / expected, rel=1e-5
    )


@pytest.mark.parametrize(
    ("numbers", "capacity", "limit"),
    [
        ({}, 100, "rupture"),
        ({"spacing": 2, "plate_capacity": 60}, 30, "head"),
        ({"bond_strength": 10}, 60, "pull_out"),
        ({"bond_strength": 10, "plate_capacity": 5}, 45, "head"),
        ({"bond_strength": 10, "bond_length": 3}, 30, "pull_out"),
        ({"bond_strength": 10, "bond_length": 7, "plate_capacity": 5}, 15, "head"),
        ({"interface_friction_angle": 2}, 2 * 120 * math.tan(math.radians(2)) * 6, "pull_out"),
        (
            {"interface_friction_angle": 2, "bond_length": 2.5},
            2 * 120 * math.tan(math.radians(2)) * 2.5,
            "pull_out",
        ),
    ],
)
def test_results_say_what_limits_a_support(numbers, capacity, limit):
    forces = carried(wall(Geosynthetic((0, 4), (10, 4), tensile_capacity=100, **numbers)))
    assert (forces.x[0], forces.y[0], forces.capacity[0]) == pytest.approx((4, 4, capacity), rel=1e-4)
    assert forces.limit.tolist() == [limit]


def test_friction_grips_by_effective_stress():
    sheet = Geosynthetic((0, 4), (10, 4), tensile_capacity=1e3, interface_friction_angle=20)
    soil = dataclasses.replace(SOIL, saturated_unit_weight=22)
    for level, stress in ((7, 3 * 20 + 3 * (22 - 9.81)), (15, 6 * (22 - 9.81))):
        forces = carried(wall(sheet, soil=soil, piezometric_line=[(-30, level), (30, level)]))
        assert forces.capacity == pytest.approx(2 * stress * math.tan(math.radians(20)) * 6, rel=1e-4)


def test_piles_in_clay_meet_ito_and_matsuis_formula_for_no_friction():
    forces = carried(wall(Pile((4, 10), (4, -5), spacing=2, diameter=0.8), soil=Material(20, 60)))
    by_cohesion = 2 * (3 * math.log(2 / 1.2) + 0.8 / 1.2 * math.tan(math.pi / 8)) - 2 * 0.8
    assert forces.capacity == pytest.approx((60 * by_cohesion * 6 + 20 * 0.8 * 6**2 / 2) / 2, rel=1e-3)
    assert forces.limit.tolist() == ["soil_flow"]


def test_a_support_that_is_missed_slid_on_or_pushed_gives_nothing():
    short, beneath = (
        Nail((0, 8), (5, 8), tensile_capacity=99),
        Geosynthetic((0, 2), (15, 2), tensile_capacity=99),
    )
    assert set(carried(wall(short, beneath), Polyline([(0, 2), (3, 2), (11, 10)])).limit) == {"not_cut"}
    at_toe = Geosynthetic((-15, -0.5), (-2, -0.5), tensile_capacity=99)
    assert set(carried(Section.simple(10, 45, SOIL, supports=[at_toe]), Circle(0, 14, 15)).limit) == {
        "not_cut"
    }


def test_a_sheet_holds_from_either_end():
    one, other = (
        LimitEquilibrium(wall(Geosynthetic(*ends, tensile_capacity=100)), "spencer", PLANE)
        .fit()
        .factor_of_safety_
        for ends in ([(0, 4), (10, 4)], [(10, 4), (0, 4)])
    )
    assert one == pytest.approx(other, rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_mirrored_pattern_equals_its_rows_and_one_name_drives_them_all(method):
    section = Section.simple(10, 45, SOIL, supports=[NAILS, Pile((5, 5), (5, -6), shear_capacity=40)])
    rows = [
        dataclasses.replace(NAILS, start=a, end=b, count=1, step=None, bond_strength=3)
        for a, b in NAILS.rows()
    ]
    listed = dataclasses.replace(section, supports=[*rows, section.supports[1]])
    model = LimitEquilibrium(listed, method, CIRCLE, features=["nails.bond_strength"]).fit()
    mirrored = LimitEquilibrium(transformed(section, -1, 500, 30), method, Circle(504, 44, 15)).fit()
    assert model.predict([[20]])[0] == pytest.approx(mirrored.factor_of_safety_, rel=1e-6)
    assert model.factor_of_safety_ < 0.99 * mirrored.factor_of_safety_


def test_piles_read_a_random_field():
    section = wall(Pile((4, 10), (4, -5), spacing=2, diameter=0.8), soil=Material(20, 60))
    field = RandomField(lognormal(40, cov=0.3), scale_of_fluctuation=(1e6, 1e6), bounds=section.bounds)
    inputs = RandomVariables({"soil.cohesion": field})
    X = inputs.sample(1, random_state=0)
    cohesion = float(inputs.field_reader("soil.cohesion", np.array([[4.0, 6.0]]))(X)[0, 0])
    even = LimitEquilibrium(section.with_values({"soil.cohesion": cohesion}), "janbu_simplified", PLANE).fit()
    found = LimitEquilibrium(section, "janbu_simplified", PLANE).fit(inputs).predict(X)
    assert found[0] == pytest.approx(even.factor_of_safety_, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": [40, 5], "end": [50, 5]}, r"supports\[0\] \('top'\), from \(40, 5\).* lies outside"),
        ({"end": [-8, 4]}, r"supports\[0\].* mostly outside"),
        ({"count": 5, "step": [0, 2]}, r"supports\[0\] \('top'\), row 3"),
        ({"count": 3}, "step must give"),
        ({"tensile_capacity": -1}, r"supports\[0\]: tensile_capacity must be at least 0"),
        ({"bond_strength": 5, "interface_friction_angle": 20}, "not both"),
        ({"bond_strength": 5, "bond_length": 20}, "more than its length"),
        ({"plate_capacity": 0}, "a free head needs"),
        ({"direction": "axal"}, "Did you mean 'axial'"),
        ({"kind": "nails"}, "Did you mean 'nail'"),
        ({"name": "soil"}, "name of a material"),
        ({"end": [0, 5]}, "same point"),
    ],
)
def test_a_bad_support_is_named(changes, message):
    nail = {"kind": "nail", "name": "top", "start": [0, 5], "end": [8, 4], "tensile_capacity": 100}
    with pytest.raises(ValueError, match=message):
        wall(nail | changes)


def test_supports_are_stored_and_one_that_leaves_the_section_warns():
    section = Section.simple(10, 45, SOIL, supports=[NAILS, Anchor((5, 5), (15, 0), tensile_capacity=300)])
    assert Section.from_dict(section.to_dict()) == section
    with pytest.warns(SlopeWarning, match="partly outside"):
        wall(Nail((0, 5), (25, 5), tensile_capacity=100))
    with pytest.raises(ValueError, match="needs c and φ"):
        wall(
            Pile((4, 10), (4, 0), spacing=2, diameter=1),
            soil=Material(20, envelope={"kind": "power", "a": 2, "b": 0.8}),
        )
