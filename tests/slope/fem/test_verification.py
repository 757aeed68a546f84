import dataclasses
import warnings

import pytest

from slope import LimitEquilibrium, NonCircularSearch, Section, SlipSurfaceStress, StrengthReduction
from studies.evidence.verification._cases import read_cases
from studies.evidence.verification.finite_element import associated, closed_forms

from ..equilibrium.sections import random_section
from .helpers import warns_of

CASES = read_cases("finite_element")
QUICK = ("acads_1a", "griffiths_lane_1", "griffiths_lane_5_drawdown_0p7", "tan_2007")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in CASES]
)
def test_published_case_with_defaults(name):
    case, (check,) = CASES[name], CASES[name]["checks"]
    model = StrengthReduction(Section.from_dict(case["section"]), sides=case["sides"]).fit()
    assert model.converged_
    assert model.mesh_error_ <= model.tol
    assert model.factor_of_safety_ == pytest.approx(check["fs"], rel=check["tolerance"])


@pytest.mark.parametrize("index", [0, *(pytest.param(index, marks=pytest.mark.slow) for index in (1, 2, 3))])
def test_closed_form_lies_within_the_reported_mesh_error(index):
    _, section, exact = closed_forms()[index]
    model = StrengthReduction(section).fit()
    assert 0 < model.factor_of_safety_ / exact - 1 < min(1.5 * model.mesh_error_, 0.015)


def test_slip_surface_stress_gives_the_published_factor_on_an_arc_through_the_toe():
    model = SlipSurfaceStress(Section.from_dict(CASES["tan_2007"]["section"]), element_size=3).fit()
    assert model.factor_of_safety_ == pytest.approx(1.32, rel=0.02)
    assert model.critical_surface_.x_range[0] == pytest.approx(30, abs=1.5)


def uncracked(seed):
    return dataclasses.replace(random_section(seed), tension_crack=None)


# Seed 4 has the test after this one.
@pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
@pytest.mark.parametrize(
    "seed", [3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 1, 2, 5, 6, 7, 8, 9, 10))]
)
def test_layered_wet_sections_agree_with_limit_equilibrium(seed):
    section = uncracked(seed)
    # In seed 5 a block slides on a weak layer, 18% below the lowest circle.
    surfaces = NonCircularSearch() if seed == 5 else None
    spencer = LimitEquilibrium(section, "spencer", surfaces).fit().factor_of_safety_
    normal, undilated = (StrengthReduction(at).fit() for at in (associated(section), section))
    assert normal.converged_ and undilated.converged_
    assert 0.94 < normal.factor_of_safety_ / spencer < 1.04
    assert 0.93 < undilated.factor_of_safety_ / normal.factor_of_safety_ < 1.005


@pytest.mark.slow
def test_a_failure_that_fills_the_section_reads_below_slices_and_warns():
    """In seed 4, deep soft clay is squeezed along the base, and the slide takes in the section's far side.

    No slip surface can end on a side, so slices cannot hold this failure, and read higher.
    """
    section = uncracked(4)
    with warnings.catch_warnings(action="ignore"):
        slices = LimitEquilibrium(section, "spencer", NonCircularSearch()).fit()
    with warns_of("failure_at_side"):
        model = StrengthReduction(associated(section)).fit()
    assert model.converged_ and model.factor_of_safety_ < slices.factor_of_safety_
