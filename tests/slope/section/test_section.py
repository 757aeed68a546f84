import json
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from slope import Material, Section, SlopeWarning, Zone

from ..equilibrium.sections import SOIL, random_section

MATERIALS = {"a": SOIL, "b": Material(18, 25)}


def box(material, left, bottom, right, top, **options):
    return Zone(material, [(left, bottom), (right, bottom), (right, top), (left, top)], **options)


@given(st.integers(0, 10_000))
def test_dict_and_pickle_round_trips(seed):
    section = random_section(seed)
    assert Section.from_dict(json.loads(json.dumps(section.to_dict()))) == section
    assert pickle.loads(pickle.dumps(section)) == section


@given(st.integers(0, 10_000))
def test_strata_agree_with_shapely(seed):
    section = random_section(seed)
    points = np.random.default_rng(seed).uniform(section.bounds[:2], section.bounds[2:], (200, 2))
    expected = np.full(len(points), -1)
    for zone in section.zones:
        expected[shapely.contains_xy(shapely.Polygon(zone.polygon), *points.T)] = int(zone.material[1:])
    np.testing.assert_array_equal(section._strata.material_at(points), expected)


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        (
            [box("a", 0, 4, 10, 8), box("b", 0, 0, 10, 5)],
            r"overlap: zone 0 \('a'\) and zone 1 \('b'\), near \(0, 4.5\)",
        ),
        ([box("a", 0, 0, 10, 8), box("b", 3, 2, 5, 3)], r"overlap.*near \(3, .*lens needs a hole"),
        (
            [box("a", 0, 5, 10, 8), box("b", 0, 0, 10, 4)],
            r"gap between zone 0 \('a'\) and zone 1 \('b'\), near \(0, 4.5\)",
        ),
        ([box("a", 0, 0, 4, 8), box("b", 5, 0, 10, 8)], "gap between x = 4 and x = 5"),
        ([box("a", 0, 5, 4, 8), box("b", 4, 0, 10, 3)], "do not meet at x = 4"),
        ([box("a", 0, 0, 10, 8, holes=[[(3, 2), (5, 2), (4, 3)]])], r"gap between zone 0"),
        ([Zone("a", [(0, 0), (10, 8), (10, 0), (0, 6)])], r"zone 0 \('a'\) crosses itself near \(4.28"),
        ([Zone("a", [(0, 0), (5, 4), (10, 8), (10, 0), (5, 4), (0, 8)])], r"zone 0 \('a'\) crosses itself"),
        ([Zone("a", [(0, 0), (1, 1), (2, 2)])], "no area"),
        ([box("aa", 0, 0, 1, 1)], r"zones\[0\] has an unknown material 'aa'. Did you mean 'a'"),
    ],
)
def test_faulty_zones_are_named_with_their_place(zones, message):
    with pytest.raises(ValueError, match=message):
        Section(MATERIALS, zones)


def test_rounded_coordinates_on_a_shared_edge_are_accepted():
    upper = Zone("a", [(0, 0), (10, 3.333), (30, 10), (30, 20), (0, 20)])
    section = Section(MATERIALS, [upper, Zone("b", [(0, 0), (30, 10), (30, -5), (0, -5)])])
    assert section._strata.material_at([(10, 3.4), (10, 3.3)]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"materials": {"soil": {"unit_weight": 20, "cohesoin": 3}}},
            "materials.soil .* Did you mean 'cohesion'",
        ),
        ({"materials": {"soil": {"unit_weight": -20}}}, "materials.soil: unit_weight must be"),
        (
            {"materials": {"soil": {"unit_weight": 20, "friction_angle": "30"}}},
            "friction_angle must be a finite number",
        ),
        ({"materials": {"soil": {"unit_weight": 20, "elastic": "no"}}}, "elastic must be true or false"),
        ({"piezometric": []}, "Did you mean 'piezometric_line'"),
        ({"piezometric_line": [[0, 1], [5, 2], [4, 3], [9, 3]]}, r"does not at \(4, 3\)"),
        ({"surcharges": [{"x0": 500, "x1": 600, "q0": 5}]}, r"surcharges\[0\] lies outside"),
        ({"line_loads": [{"x": 5}]}, r"line_loads\[0\] needs the key 'force'"),
        ({"water_rise": 1}, "needs a piezometric_line"),
        ({"kh": float("nan")}, "kh must be a finite number"),
    ],
)
def test_bad_keys_and_values_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        Section.from_dict(Section.simple(10, 45, SOIL).to_dict() | change)


def test_a_short_water_line_is_continued_with_a_warning():
    with pytest.warns(SlopeWarning, match="continued level"):
        section = Section.simple(10, 45, SOIL, piezometric_line=[(0, 0), (10, 4)])
    assert section.water_level([-9, 30]).tolist() == [0, 4]


def test_layers_tile_the_ground_and_may_crop_out():
    ground = [(0, 0), (10, 0), (20, 10), (30, 10)]
    layers = [{"material": "a", "bottom": 5}, {"material": "b", "bottom": [(0, -4), (30, -4)]}]
    section = Section.from_dict({"materials": MATERIALS, "ground": ground, "layers": layers})
    assert [shapely.Polygon(zone.polygon).area for zone in section.zones] == pytest.approx([62.5, 207.5])
    np.testing.assert_allclose(section.ground, ground)
    with pytest.raises(ValueError, match=r"layers\[1\] \('b'\) is empty"):
        Section.layered(ground, [("a", -4), ("b", 2)], MATERIALS)


def test_with_values_changes_a_copy():
    section = Section.simple(10, 45, SOIL, surcharges=[{"x0": 10, "x1": 15, "q0": 5, "q1": 9}])
    changed = section.with_values({"soil.cohesion": 3, "soil.ru": 0.2, "surcharges.0.q": 7, "kh": 0.1})
    assert (changed.materials["soil"].cohesion, changed.materials["soil"].ru, changed.kh) == (3, 0.2, 0.1)
    assert (changed.surcharges[0].q0, changed.surcharges[0].q1, section.materials["soil"]) == (7, 7, SOIL)
