"""Every family of kernels, on small problems. With Numba's bounds checks on, a read past an array's end raises."""

from dataclasses import dataclass

import numba
import numpy as np
import pytest

import slope
from slope import LimitEquilibrium, Material, Section, SlipSurfaceStress, StrengthReduction
from surrogates import RandomField, RandomVariables, lognormal, normal

# Coarse searches and meshes keep this quick, and are warned of.
pytestmark = [pytest.mark.bounds, pytest.mark.filterwarnings("ignore::slope.SlopeWarning")]

LAYERED = Section.layered(
    [(0, 0), (20, 0), (32, 6), (55, 6)],
    [("fill", 0), ("clay", [(0, -4), (55, -5)]), ("rock", -8)],
    {"fill": Material(19, 8, 30, ru=0.1), "clay": Material(17, 30), "rock": Material(25, impenetrable=True)},
    piezometric_line=[(0, 1), (22, 1), (55, 3)],
    surcharges=[slope.Surcharge(34, 44, 15)],
    line_loads=[slope.LineLoad(36, 20)],
    tension_crack=slope.TensionCrack(1, 0.5),
    kh=0.05,
)
UNIFORM = Section.simple(10, 40, Material(19, 15, 25), piezometric_line=[(-100, -1), (100, 3)])


def test_the_checks_are_on():
    with pytest.raises(IndexError):
        numba.njit(lambda values: values[1])(np.zeros(1))


@pytest.mark.parametrize("has_field", [False, True])
def test_slices(has_field):
    strength = lognormal(30, cov=0.3)
    if has_field:
        strength = RandomField(strength, (60, 10), LAYERED.bounds, tol=0.09)
    inputs = RandomVariables({"clay.cohesion": strength, "water_rise": normal(0, 0.3)})
    for method, surfaces in [
        ("bishop", slope.CircularSearch(n_surfaces=300, composite=True)),
        ("janbu_corrected", slope.Polyline([(16, 0), (22, -3), (32, -3), (42, 6)])),
        ("ordinary", slope.Circle(25, 12, 15)),
        ("morgenstern_price", slope.CircularSearch(n_surfaces=300)),
        ("spencer", slope.NonCircularSearch(n_surfaces=300)),
    ]:
        model = LimitEquilibrium(LAYERED, method, surfaces, n_slices=12).fit(inputs)
        assert (model.predict(inputs.sample(40, random_state=0)) > 0).all()


@dataclass(frozen=True)
class Curved(slope.Envelope, kind="test_bounds"):
    def shear_strength(self, stress):
        return 3 * np.maximum(stress, 0) ** 0.7


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_slices_on_a_curved_envelope(method):
    section = Section.simple(10, 40, Material(19, envelope=Curved()))
    model = LimitEquilibrium(section, method, slope.CircularSearch(n_surfaces=300), features=["kh"]).fit()
    assert (model.predict([[0.0], [0.2]]) > 0).all()


def test_finite_elements():
    jointed = Section.simple(
        10,
        60,
        Material(25, 150, 40),
        joint_materials={"fault": slope.JointMaterial(10, 28, 8e6, 2.5e6)},
        joints=[slope.Joint("fault", [(0, 0), (12, 10)]), slope.Joint("fault", [(4, 2), (7, 10)])],
    )
    for model in [
        StrengthReduction(UNIFORM),
        StrengthReduction(UNIFORM, element_size=4, flow="davis"),
        StrengthReduction(jointed, element_size=4),
        SlipSurfaceStress(UNIFORM, element_size=4),
    ]:
        model.fit(features=["soil.cohesion"])
        assert model.predict([[20.0]])[0] > 0
        assert model.section.joints or np.isfinite(model.gradient([[20.0]])).all()


def test_seepage():
    boundaries = [slope.Head("pool", [(0, 0), (0, 8)], 8), slope.SeepageFace("face", [(20, 0), (20, 10)])]
    dam = Section(
        {"fill": Material(20, conductivity=1e-5)},
        [slope.Zone("fill", [(0, 0), (20, 0), (20, 10), (0, 10)])],
        seepage=slope.SeepageConditions(boundaries),
    )
    assert slope.Seepage(dam, element_size=1).fit().discharge("pool") > 0
