import dataclasses

import pytest

from slope import (
    LimitEquilibrium,
    LineLoad,
    Material,
    MohrCoulomb,
    Nail,
    PorePressureGrid,
    Section,
    SlipSurfaceStress,
    StrengthReduction,
    Surcharge,
)
from slope.fem.discretisation.body import Body

SOIL = Material(20, 10, 30, dilation_angle=30)
GROUND = [(0, 0), (15, 0), (30, 8), (50, 8)]
LOW = [(0, -3), (50, -3)]


def layered(top=SOIL, bottom=SOIL, **options):
    return Section.layered(GROUND, [("top", -1), ("bottom", -8)], {"top": top, "bottom": bottom}, **options)


SECTIONS = {
    "artesian": layered(
        dataclasses.replace(SOIL, piezometric_line=("phreatic", "sand")),
        dataclasses.replace(SOIL, piezometric_line="sand"),
        piezometric_line=[(0, 0), (15, 0), (50, 3)],
        piezometric_lines={"sand": [(0, 0.5), (15, 0.5), (30, 5), (50, 6)]},
    ),
    "grid": layered(
        pore_pressure=PorePressureGrid(
            [(x, y, 9.81 * (h - y)) for x, h in ((0, 0), (15, 0), (50, 8)) for y in (-8, 8)]
        )
    ),
    "suction": layered(
        *[dataclasses.replace(SOIL, suction_angle=15, max_suction=40)] * 2, piezometric_line=LOW
    ),
    "normal": layered(surcharges=[Surcharge(15, 30, 30, direction="normal")]),
    "inclined": layered(surcharges=[Surcharge(31, 40, 30, angle=-115)], kv=0.2),
}


@pytest.mark.parametrize(
    "name", [name if name == "artesian" else pytest.param(name, marks=pytest.mark.slow) for name in SECTIONS]
)
def test_elements_agree_with_slices(name):
    section, plain = SECTIONS[name], LimitEquilibrium(layered(), "spencer").fit().factor_of_safety_
    slices = LimitEquilibrium(section, "spencer").fit().factor_of_safety_
    assert abs(slices / plain - 1) > 0.1
    assert StrengthReduction(section).fit().factor_of_safety_ == pytest.approx(slices, rel=0.04)


@pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
def test_loads_have_their_resultants():
    wall = Section.simple(10, 90, SOIL, piezometric_line=[(-30, 2), (0, 2), (0, 6), (30, 6)])
    loaded = layered(
        surcharges=[Surcharge(15, 30, 10, direction="normal")], line_loads=[LineLoad(40, 100, angle=-60)]
    )
    for section, across in ((wall, 9.81 * 2**2 / 2), (loaded, 10 * 8 + 50)):
        body = Body(SlipSurfaceStress(section).fit().solution_.mesh)
        assert body.elements.at_nodes(body._surface.forces(section))[:, 0].sum() == pytest.approx(across)


@pytest.mark.parametrize("model", [StrengthReduction, SlipSurfaceStress])
def test_what_elements_do_not_model_is_refused_by_name(model):
    for section, name in (
        (layered(supports=[Nail((20, 2), (28, 0), tensile_capacity=100)]), "do not model supports"),
        (
            layered(dataclasses.replace(SOIL, above_water=MohrCoulomb(5, 30))),
            "'top' has an envelope above_water",
        ),
    ):
        with pytest.raises(ValueError, match=name):
            model(section).check_parameters()
