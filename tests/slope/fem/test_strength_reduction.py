import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from slope import (
    JointMaterial,
    LimitEquilibrium,
    LineLoad,
    Material,
    Section,
    StrengthReduction,
    TensionCrack,
)
from slope.fem._preparation import is_used
from slope.fem.discretisation.body import Body
from slope.numerics.mesh import mesh_section
from slope.section.features import features_of
from slope.section.strength import Envelope
from studies.evidence.verification.two_fidelities import clay
from surrogates import RandomField, RandomVariables, lognormal

from ..equilibrium.sections import transformed
from .helpers import warns_of

SOIL = Material(20, 20, 20)
SLOPE = Section.simple(10, 40, SOIL, depth=4, margin=14)
STRENGTH = ["soil.cohesion", "soil.friction_angle"]


def factor(section, **options):
    return StrengthReduction(section, **{"element_size": 2.5, **options}).fit().factor_of_safety_


def with_soil(section=SLOPE, **changes):
    return dataclasses.replace(section, materials={"soil": dataclasses.replace(SOIL, **changes)})


@pytest.fixture(scope="module")
def model():
    return StrengthReduction(SLOPE, element_size=2.5, features=STRENGTH).fit()


@settings(max_examples=8)
@given(st.floats(0.05, 8))
def test_factor_scales_with_the_strength_far_above_and_below_one(model, scale):
    row = [20 * scale, np.degrees(np.arctan(scale * np.tan(np.radians(20))))]
    assert model.predict([row])[0] == pytest.approx(scale * model.factor_of_safety_, rel=1e-3)


# The undrained row fails deep, as far as the sides.
@pytest.mark.filterwarnings("ignore:the failure reaches a side")
@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_rows_agree_with_fits_whatever_their_order_and_the_jobs(model, backend):
    X = np.array([[20, 20], [12, 26], [35, 0], [20.1, 20], [8, 12]], dtype=float)
    found = model.predict(X)
    assert found[0] == model.factor_of_safety_
    refitted = [factor(SLOPE.with_values(dict(zip(STRENGTH, row, strict=True)))) for row in X]
    np.testing.assert_allclose(found, refitted, rtol=1e-5)
    np.testing.assert_array_equal(clone(model).fit().predict(X[::-1])[::-1], found)
    with parallel_config(backend):
        np.testing.assert_array_equal(
            pickle.loads(pickle.dumps(model)).set_params(n_jobs=2).predict(X), found
        )
    np.testing.assert_array_equal(model.predict(pd.DataFrame(X[:2, ::-1], columns=STRENGTH[::-1])), found[:2])


def test_factor_is_smooth_through_one(model):
    steps = np.diff(found := model.predict(np.c_[np.linspace(7, 11, 9), np.full(9, 20)]))
    assert found[0] < 1 < found[-1]
    assert np.abs(np.diff(steps)).max() < 0.05 * steps.min()


def test_mirroring_moving_and_changing_units_leave_the_factor():
    wet = dataclasses.replace(SLOPE, kh=0.1, piezometric_line=[(-14, 1), (0, 1), (30, 6)])
    expected = factor(wet)
    assert factor(transformed(wet, -1, 5e5, 3e3)) == pytest.approx(expected, rel=1e-5)
    feet, pcf = 3.28084, 6.36588
    imperial = Section.simple(
        10 * feet, 40, Material(20 * pcf, 20 * pcf * feet, 20), depth=4 * feet, margin=14 * feet, kh=0.1,
        piezometric_line=np.array(wet.piezometric_line) * feet, water_unit_weight=9.81 * pcf,
    )  # fmt: skip
    assert factor(imperial, element_size=2.5 * feet) == pytest.approx(expected, rel=1e-5)


def test_submerged_slope_equals_its_buoyant_twin():
    submerged = dataclasses.replace(SLOPE, piezometric_line=[(-20, 40), (30, 40)])
    assert factor(submerged) == pytest.approx(factor(with_soil(unit_weight=20 - 9.81)), rel=1e-6)


def test_flow_rules_and_a_cut_off_order_the_factors(model):
    normal = with_soil(dilation_angle=20)
    assert factor(SLOPE, flow="davis") < model.factor_of_safety_ < factor(normal)
    assert factor(normal, flow="davis") == pytest.approx(factor(normal), rel=1e-7)
    cut = Section.simple(10, 75, Material(20, 60), depth=4, margin=14)
    assert factor(cut.with_values({"soil.tensile_strength": 0})) < 0.95 * factor(cut)


@pytest.mark.parametrize("sign", [1, -1])
def test_shaking_finds_the_worse_face_of_an_embankment(sign):
    ground = [(-12, 0), (0, 0), (25, 8), (31, 8), (41, 0), (55, 0)]
    section = transformed(Section.layered(ground, [("soil", -3)], {"soil": SOIL}, kh=0.15), sign)
    model = StrengthReduction(section, element_size=2).fit()
    assert model.factor_of_safety_ == pytest.approx(
        LimitEquilibrium(section).fit().factor_of_safety_, rel=0.08
    )
    assert sign * model.solution_.mechanism[:, 0].sum() > 0


def test_elastic_material_never_yields_and_keeps_the_failure_above_it():
    ground, layers = [(-15, 0), (0, 0), (20, 10), (45, 10)], [("clay", 0), ("base", -8)]

    def fitted(base):
        section = Section.layered(ground, layers, {"clay": Material(20, 40), "base": base})
        return StrengthReduction(section, element_size=3).fit()

    firm = fitted(Material(20, 1, elastic=True))
    assert not firm.solution_.yielded[firm.solution_.points[:, 1] < 0].any()
    assert firm.factor_of_safety_ == pytest.approx(fitted(Material(20, 4000)).factor_of_safety_, rel=1e-6)


def test_stalled_run_is_a_lower_bound_and_says_so(model):
    with warns_of("stalled"):
        stalled = clone(model).set_params(max_iter=2).fit()
    assert not stalled.converged_ and not stalled.solution_.converged
    assert 0 <= stalled.factor_of_safety_ < model.factor_of_safety_
    with warns_of("stalled") as given:
        assert np.isnan(stalled.gradient([[20, 20], [21, 20]])).all()
    assert [one.count for one in given] == [2]


def test_soil_without_strength_has_a_factor_of_zero(model):
    with warns_of("held_at_bound", maybe=["cannot_stand", "stalled"]) as given:
        assert model.predict([[-1, 0]])[0] == 0
    assert len(given) == 2


@pytest.mark.slow
def test_failure_in_coarse_elements_is_warned_of_unless_fit_saw_such_rows():
    ground, layers = [(-22, 0), (0, 0), (10, 8), (38, 8)], [("fill", -2), ("clay", -12)]
    materials = {"fill": Material(20, 12, 25, dilation_angle=25), "clay": Material(20, 200)}
    section, names = Section.layered(ground, layers, materials), ["clay.cohesion"]
    narrow = StrengthReduction(section, tol=0.05).fit(pd.DataFrame([[190], [210]], columns=names))
    with warns_of("coarse_mesh"):
        coarse = narrow.predict([[28]])
    wide = StrengthReduction(section, tol=0.05).fit(pd.DataFrame([[28], [210]], columns=names))
    assert wide.predict([[28]]) < 0.995 * coarse


@pytest.mark.filterwarnings("ignore:the failure reaches a side")
def test_random_field_is_read_at_the_integration_points():
    section = Section.layered(
        [(0, 10), (10, 10), (20, 5), (30, 5)], [("clay", 0)], {"clay": Material(20, 23)}
    )
    inputs = RandomVariables(
        {"clay.cohesion": RandomField(lognormal(23, cov=0.3), (40, 10), bounds=section.bounds)}
    )
    model, X = StrengthReduction(section, element_size=1.5).fit(inputs), inputs.sample(3, random_state=0)
    found = model.predict(X)
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(found, LimitEquilibrium(section).fit(inputs).predict(X), rtol=0.06)
    solution = model.solve(X[0])
    cohesion = inputs.field_reader("clay.cohesion", solution.points)(X[:1])[0] / found[0]
    xx, yy, xy, _ = solution.stresses.T
    assert (np.hypot((xx - yy) / 2, xy) / cohesion).max() == pytest.approx(1, abs=1e-8)
    step = np.full(X.shape[1], 1e-5)
    difference = (model.predict(X[:1] + step) - model.predict(X[:1] - step))[0] / 2
    assert model.gradient(X[:1])[0] @ step == pytest.approx(difference, rel=1e-3)


@pytest.mark.parametrize(
    ("section", "code"),
    [
        (dataclasses.replace(SLOPE, tension_crack=TensionCrack(2)), "crack_left_out"),
        (dataclasses.replace(SLOPE, line_loads=[LineLoad(14, 30)]), "line_load_spread"),
        (with_soil(dilation_angle=25), "dilation_held"),
        (Section.simple(10, 40, Material(20, 50), margin=3), "failure_at_side"),
    ],
)
def test_what_is_not_modelled_as_given_is_warned_of(section, code):
    with warns_of(code):
        factor(section)


# The section itself warns of a suction angle without water.
@pytest.mark.filterwarnings("ignore:the suction_angle")
def test_each_feature_either_changes_the_loaded_body_or_is_warned_of():
    materials = {"soil": SOIL, "rock": Material(24, 50, 40, elastic=True), "spare": SOIL}
    dry = Section.layered(
        [(-14, 0), (0, 0), (12, 10), (26, 10)], [("soil", -2), ("rock", -5)], materials,
        joint_materials={"bed": JointMaterial(0, 30, 1e6, 1e6)}, tension_crack=TensionCrack(0),
    )  # fmt: skip
    for section in (dry, dataclasses.replace(dry, piezometric_line=[(-14, -1), (26, -1)])):
        body = Body(mesh_section(section, 8))
        for name, feature in features_of(section).items():
            cases = (
                body.load(at) for at in (section, section.with_values({name: (feature.value or 0) + 0.1}))
            )
            has_effect = not all(map(np.array_equal, *cases))
            if feature.material != "spare":
                assert is_used(section, feature, is_field=False) == has_effect, name
    with warns_of("unused_feature") as given:
        factor(section, element_size=8, features=["soil.cohesion", "rock.cohesion", "spare.cohesion"])
    assert len(given) == 2


def test_a_curved_envelope_is_refused_by_name():
    @dataclasses.dataclass(frozen=True)
    class SquareRoot(Envelope, kind="square_root_for_finite_elements"):
        def shear_strength(self, stress):
            return np.sqrt(np.maximum(stress, 0))

    with pytest.raises(ValueError, match="'soil' has an envelope"):
        factor(with_soil(cohesion=0, friction_angle=0, envelope=SquareRoot()))


@pytest.mark.parametrize(
    ("section", "options", "message"),
    [
        (dataclasses.replace(SLOPE, tension_crack=TensionCrack(2, 0.5)), {}, "water in a tension_crack"),
        (with_soil(elastic=True), {}, "nothing can fail"),
        (Section.layered([(0, 5), (20, 5)], [("soil", 0)], {"soil": SOIL}), {}, "nothing drives"),
        (SLOPE, {"sides": "rollers"}, "roller"),
        (SLOPE, {"flow": "Davis"}, "davis"),
        (SLOPE, {"dilation_length": 0}, "dilation_length"),
        (SLOPE, {"dilation_length": float("nan")}, "dilation_length"),
        (SLOPE, {"element_size": 0}, "element_size"),
        (SLOPE, {"element_size": 1e-3}, "limit is"),
        (SLOPE, {"max_iter": 0}, "max_iter"),
        (SLOPE, {"tol": -1}, "tol"),
    ],
)
def test_bad_input_is_refused(section, options, message):
    with pytest.raises(ValueError, match=message):
        StrengthReduction(section, **options).check_parameters()
    with pytest.raises(ValueError, match=message):
        factor(section, **options)


def test_unfitted_model_and_bad_rows_are_refused(model):
    with pytest.raises(NotFittedError):
        clone(model).predict([[20, 20]])
    with pytest.raises(ValueError, match="one row"):
        model.solve([[20, 20], [20, 21]])
    assert model.predict(np.empty((0, 2))).shape == (0,)


def test_failure_hidden_by_the_first_mesh_is_found():
    """The steep face governs, but a coarse mesh overrates it more than the gentle one."""
    ground = [(-12, 0), (0, 0), (28, 10), (50, 10), (50.5, 7), (60, 7)]
    section = Section.layered(ground, [("soil", -3)], {"soil": Material(20, 16, 12, dilation_angle=12)})
    model = StrengthReduction(section).fit()
    moved = np.hypot(*model.solution_.mechanism.T)
    assert model.solution_.mesh.nodes[moved.argmax(), 0] > 45
    assert model.factor_of_safety_ < 1.4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
def test_uneven_undrained_clay_does_not_stall():
    section, inputs = clay(36)
    model = StrengthReduction(section).fit(inputs)
    assert all(model.solve(row).converged for row in inputs.sample(40, 0))
