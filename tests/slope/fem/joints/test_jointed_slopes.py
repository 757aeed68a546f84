import dataclasses
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slope import (
    BaecherNetwork,
    FiniteElementDisplay,
    Joint,
    JointMaterial,
    JointSet,
    Material,
    Section,
    StrengthReduction,
    Zone,
)
from slope.fem.discretisation.joint_elements import OPEN, SLIPPING
from studies.evidence.verification._cases import read_cases
from studies.evidence.verification._strong_joints import steep_slope
from studies.evidence.verification.jointed_rock import FRICTION_ONLY, model_of, without_cohesion

from ..helpers import warns_of

CASES = read_cases("jointed_rock")
RIGID = Material(26, youngs_modulus=2e7, elastic=True)


def tan(degrees):
    return np.tan(np.radians(degrees))


def wedge(dip=35, cohesion=0, friction=40, *, more=(), **options):
    """A block on one plane through the toe of a 20 m face at 60°."""
    return Section.simple(
        20,
        60,
        RIGID,
        depth=5,
        joint_materials={"j": JointMaterial(cohesion, friction, 1e8, 1e7)},
        joints=[Joint("j", [(0, 0), (20 / tan(dip), 20)]), *more],
        **options,
    )


def fitted(section, size=8, **options):
    return StrengthReduction(section, element_size=size, **options).fit()


@settings(max_examples=6)
@given(st.floats(25, 50), st.floats(5, 70))
def test_a_block_slides_at_the_ratio_of_the_tangents(dip, friction):
    assert fitted(wedge(dip, 0, friction)).factor_of_safety_ == pytest.approx(
        tan(friction) / tan(dip), rel=2e-3
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"piezometric_line": [(-99, 30), (99, 30)]}, tan(40) / tan(35)),
        ({"kh": 0.1}, tan(40) * (1 - 0.1 * tan(35)) / (tan(35) + 0.1)),
    ],
)
def test_water_and_shaking_act_on_a_block_as_statics_says(options, expected):
    assert fitted(wedge(**options)).factor_of_safety_ == pytest.approx(expected, rel=3e-3)


def test_water_in_a_joint_lifts_the_block():
    section = wedge().with_values({"soil.ru": 0.2})
    expected = tan(40) / tan(35) * (1 - 0.2 / np.cos(np.radians(35)) ** 2)
    assert fitted(section, 4).factor_of_safety_ == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(("height", "expected"), [(5, tan(35) / tan(20)), (5.9, tan(35) / tan(20)), (6.3, 0)])
def test_a_block_on_an_incline_topples_when_its_weight_leaves_its_base(height, expected):
    cos, sin = np.cos(np.radians(20)), np.sin(np.radians(20))
    outline = np.array([(-4, 0), (0, 0), (0, height), (2.2, height), (2.2, 0), (6, 0)]) @ [
        [cos, sin],
        [-sin, cos],
    ]
    section = Section(
        {"rock": RIGID},
        [Zone("rock", [*outline, (outline[-1, 0], -4), (outline[0, 0], -4)])],
        joint_materials={"j": JointMaterial(0, 35, 1e8, 1e7)},
        joints=[Joint("j", outline[[1, 4]])],
    )
    with warns_of(*([] if expected else ["cannot_stand"])):
        assert fitted(section, 2).factor_of_safety_ == pytest.approx(expected, rel=0.01)


def test_joint_properties_are_features_and_rows_do_not_affect_each_other():
    model = fitted(wedge(cohesion=25, friction=30), 5, features=["j.cohesion", "j.friction_angle"])
    X = np.array([[25, 30], [10, 20], [0, 45], [80, 50]], dtype=float)
    weight, (sin, cos) = 26 * 200 * (1 / tan(35) - 1 / tan(60)), np.sin(np.radians([35, 55]))
    expected = (X[:, 0] * 20 / sin + weight * cos * tan(X[:, 1])) / (weight * sin)
    found = model.predict(X)
    np.testing.assert_allclose(found, expected, rtol=0.025)
    np.testing.assert_array_equal(model.predict(X[:0:-1]), found[:0:-1])
    with pytest.raises(NotImplementedError, match="joints"):
        model.gradient(X[:1])


def test_stiffer_joints_move_less_and_fail_alike():
    soft, stiff = (
        fitted(wedge().with_values({"j.normal_stiffness": k, "j.shear_stiffness": k})) for k in (1e4, 1e5)
    )
    assert soft.factor_of_safety_ == pytest.approx(stiff.factor_of_safety_, rel=2e-3)
    for model, stiffness in ((soft, 1e4), (stiff, 1e5)):
        mesh, normal = model.solution_.mesh, np.array([-np.sin(np.radians(35)), np.cos(np.radians(35))])
        walls = model.solution_.displacements[mesh.joints]
        closure = np.abs((walls[:, 0] - walls[:, 1]) @ normal) @ [1 / 6, 1 / 6, 2 / 3] @ mesh.joint_lengths
        assert closure * stiffness == pytest.approx(
            26 * 200 * (1 / tan(35) - 1 / tan(60)) * normal[1], rel=0.02
        )


def test_a_run_cut_short_says_so_and_gives_a_lower_bound():
    with warns_of("stalled"):
        model = fitted(wedge(), max_iter=3)
    assert not model.converged_ and 0 < model.factor_of_safety_ < tan(40) / tan(35)


def test_a_small_block_is_reported_and_sets_the_factor_only_if_nothing_else_fails():
    crest = 20 / tan(60)
    chip = Joint("j", [(crest - 0.7 / tan(60), 19.3), (crest - 0.7 / tan(60) + 0.7, 20)])
    with warns_of("loose_blocks"):
        assert fitted(wedge(more=[chip])).factor_of_safety_ == pytest.approx(tan(40) / tan(35), rel=3e-3)
    alone = dataclasses.replace(wedge(), joints=[chip])
    assert fitted(alone).factor_of_safety_ == pytest.approx(tan(40), rel=0.01)


def test_too_many_joints_are_refused_with_a_scale_that_serves():
    network = BaecherNetwork([JointSet("j", dip=60, density=3, trace_length=0.3)], random_state=0)
    with pytest.raises(ValueError, match=r"at most 3,000.*scale .* by 1\.\d") as refusal:
        StrengthReduction(network.fit(wedge()).section_).check_parameters()
    scale = float(str(refusal.value).split(" by ")[1].split()[0])
    assert len(network.set_params(scale=scale).fit(wedge()).section_.joints) < 3000


def test_toppling_columns_slip_and_open_and_the_plots_show_it():
    model = model_of(CASES["rs2j01a_goodman_bray"]).set_params(element_size=8).fit()
    assert model.factor_of_safety_ == pytest.approx(1.0, rel=0.04)
    for kind in ("shear_strain", "displacements"):
        drawn = FiniteElementDisplay.from_estimator(model, kind=kind).ax_.collections
        counts = {one.get_label(): len(one.get_paths()) for one in drawn}
        for label, state in (("slipping joint", SLIPPING), ("open joint", OPEN)):
            assert counts[label] == (model.solution_.joint_states == state).sum() > 5
    plt.close("all")


def test_rock_far_from_normal_flow_warns():
    with warns_of("narrow_peak"):
        fitted(steep_slope(1)[1])


def test_davis_is_lower_in_rough_rock():
    model = model_of(CASES["rs2j08_base_friction"]).set_params(element_size=5)
    factor = model.fit().factor_of_safety_
    assert model.set_params(flow="davis").fit().factor_of_safety_ < 0.9 * factor


def test_a_wedge_that_only_closes_a_crack_is_no_collapse():
    # The wedge behind the crest slides at about 0.77, just above where the rows of this weak rock start.
    section = Section.simple(
        40,
        62,
        Material(26, 25, 38, youngs_modulus=1e7, tensile_strength=50),
        depth=12,
        margin=50,
        joint_materials={"j": JointMaterial(0, 31, 1e7, 3e6)},
        joints=[Joint("j", [(56, 40), (58, 37)]), Joint("j", [(61, 40), (52, 33)])],
    )
    with warnings.catch_warnings(action="ignore"):
        model = fitted(section, features=["soil.cohesion"])
        (found,) = model.predict([[244]])
    assert 0.7 < model.factor_of_safety_ < 0.85
    assert found == pytest.approx(
        fitted(section.with_values({"soil.cohesion": 244})).factor_of_safety_, rel=0.01
    )


def test_a_bridge_that_stiffens_as_it_tears_says_that_it_has_no_sharp_collapse():
    with warns_of("no_sharp_collapse"):
        model_of(CASES["rs2j19_biplanar_step_path"]).set_params(element_size=8).fit()


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_published_cases(name):
    with warns_of(maybe=["narrow_peak", "no_sharp_collapse"]):
        model, (check,) = model_of(CASES[name]).fit(), CASES[name]["checks"]
    assert model.converged_
    assert model.factor_of_safety_ == pytest.approx(check["fs"], rel=check["tolerance"])


@pytest.mark.slow
@pytest.mark.parametrize("name", FRICTION_ONLY)
def test_toppling_with_the_joints_of_its_reference(name):
    model, (check,) = model_of(without_cohesion(CASES[name])).fit(), CASES[name]["checks"]
    assert model.factor_of_safety_ == pytest.approx(check["fs"], rel=check["tolerance"])
