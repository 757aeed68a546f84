"""Bad input is refused by name."""

import json

import pytest

from slope import Section, Seepage

from .sections import CASES, LOAM, block, boundary, case, zoned_dam

POOL = boundary("pool", "head", [(0, 0), (0, 5)], 4)
RAMP = {"times": [0, 10], "values": [4, 1]}


@pytest.mark.parametrize("name", CASES)
def test_a_section_survives_json(name):
    section = Section.from_dict(case(name))
    assert Section.from_dict(json.loads(json.dumps(section.to_dict()))) == section


@pytest.mark.parametrize(
    ("boundaries", "options", "message"),
    [
        ([POOL, boundary("drain", "seepage_face", [(8, 1), (10, 1)])], {}, r"'drain' is off .* \(8, 1\)"),
        ([POOL, boundary("cut", "seepage_face", [(5, 5), (10, 1)])], {}, r"'cut' is off .* \(7.5, 3\)"),
        ([boundary("sky", "rain", [(0, 5), (10, 5)], 1e-7)], {}, "needs a fixed head.*'sky'"),
        ([POOL | {"kind": "reservoir", "value": -1}], {}, "needs a fixed head.*'pool'"),
        ([POOL], {"soil": {"conductivity": None}}, "materials.soil has no conductivity"),
        ([POOL], {"soil": {"conductivity": 0}}, "materials.soil: conductivity must be"),
        ([POOL, POOL], {}, "two boundaries are named 'pool'"),
        ([POOL | {"name": "soil"}], {}, "has the name of a material"),
        ([POOL | {"kind": "resevoir"}], {}, "Did you mean 'reservoir'"),
        ([POOL | {"value": [1, 2, 3]}], {}, "3 numbers, but line has 2"),
        ([POOL | {"value": RAMP}], {}, "series of 'pool' needs transient flow"),
        ([POOL | {"value": RAMP | {"times": [5, 1]}}], {"initial": "steady"}, r"times\[1\]"),
        (
            [POOL, boundary("sky", "rain", [(0, 5), (10, 5)], -1)],
            {},
            r"boundaries\[1\]: value must be at least 0",
        ),
        ([POOL], {"initial": "dry"}, "initial must be"),
        ([POOL], {"initial": "steady", "soil": {"retention": LOAM | {"theta_s": None}}}, "theta_s"),
        ([POOL], {"soil": {"retention": LOAM | {"n": 0.5}}}, "retention: n must be"),
        ([POOL], {"initial": "steady"}, "materials.soil is unsaturated near .* needs its retention"),
        ([POOL], {"element_size": 1e-3}, "Use a larger element_size"),
    ],
)
def test_a_bad_flow_problem(boundaries, options, message):
    with pytest.raises(ValueError, match=message):
        Seepage(block(boundaries, **options)).fit()


def test_a_bad_question():
    steady = Seepage(zoned_dam()).fit()
    transient = Seepage(zoned_dam(RAMP, initial="steady", duration=20)).fit()
    for ask, message in [
        (lambda: steady.discharge("pol"), "Did you mean 'pool'"),
        (lambda: steady.head([(5, 9)]), r"\(5, 9\) lies outside"),
        (lambda: steady.stored(5), "needs transient flow"),
        (lambda: transient.head([(5, 1)]), "give a time"),
        (lambda: transient.discharge("pool", time=30), "duration of 20"),
        (lambda: transient.ponding_time("pool"), "needs a rain boundary"),
        (Seepage(Section.from_dict(case("pilarcitos"))).fit, "has no seepage"),
    ]:
        with pytest.raises(ValueError, match=message):
            ask()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"piezometric_line": None}, "needs the water before it"),
        (
            {"drawdown": {"method": "b_bar", "piezometric_line": [(0, 9), (240, 9)]}},
            "needs b_bar in at least one",
        ),
        ({"drawdown": {"method": "three_stage", "piezometric_line": [(0, 75), (240, 75)]}}, "lies above"),
        (
            {"drawdown": {"method": "3_stage", "piezometric_line": [(0, 9), (240, 9)]}},
            "Did you mean 'three_stage'",
        ),
        ({"kh": 0.1}, "takes no kh"),
        ({"seepage": {"boundaries": [POOL]}}, "both seepage and a piezometric_line"),
    ],
)
def test_a_bad_drawdown(changes, message):
    with pytest.raises(ValueError, match=message):
        Section.from_dict(case("pilarcitos") | changes)
