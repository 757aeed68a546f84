"""Flow at a dilation angle below the friction angle."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slope import Material, Section, StrengthReduction
from slope.fem.constitutive.mohr_coulomb import CUT_1
from slope.fem.discretisation.body import Body
from slope.fem.solvers.continuum.equations import Equations
from slope.numerics.mesh import mesh_section
from studies.evidence.verification._cases import read_cases

from .helpers import warns_of
from .test_plasticity import excess, random_points, respond

STEEP = Section.simple(20, 60, Material(25, 40, 30), depth=8, margin=25)


def dilation_of(strains, properties, factor=1.2, **options):
    response = respond(strains, properties, factor, dilation=True, **options)
    return response.excess_dilation, response.dilation_tangents


def factor(section, **options):
    return StrengthReduction(section, **options).fit().factor_of_safety_


@pytest.mark.parametrize("dilation", [0, 10, 30])
def test_an_even_strain_gives_the_textbook_return(dilation):
    sin_phi, sin_psi = np.sin(np.radians([30, dilation]))
    properties = np.array([[1, np.tan(np.radians(30)), np.tan(np.radians(dilation)), 1e9, 30, 10]])
    strain, contraction = np.array([[1.0, -1.4, 0]]), 0.0
    for _ in range(100):
        stretched = strain + contraction * np.array([1, 1, 0])
        contraction = dilation_of(stretched, properties, 1.0)[0][0]

    hooke = 30 + 20 * np.eye(3)
    normal, flow = (np.array([1 + sin, sin - 1, 0]) for sin in (sin_phi, sin_psi))
    trial = hooke @ strain[0]
    expected = trial - hooke @ flow * (normal @ trial - np.sqrt(3)) / (normal @ hooke @ flow)
    np.testing.assert_allclose(respond(stretched, properties, 1.0)[0][0, [0, 1, 3]], expected, atol=1e-9)


def test_tangents_of_the_excess_dilation_equal_differences_in_every_regime():
    strains, properties = random_points(0)
    step = 1e-7 * np.random.default_rng(1).normal(size=strains.shape)
    dilation, tangents = dilation_of(strains, properties, tangent=True)
    after, before = (dilation_of(strains + sign * step, properties)[0] for sign in (1, -1))
    assert (dilation > 0).sum() > 500
    np.testing.assert_allclose((tangents * step).sum(axis=1), (after - before) / 2, atol=1e-12)


def test_a_crack_opens_without_contraction():
    properties = np.array([[10, 0.7, 0, 0, 30, 10]], float)
    strains = np.array([[1.0, 0, 0]])
    assert respond(strains, properties, 1.2)[1][0] >= CUT_1
    assert dilation_of(strains, properties)[0][0] == 0


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_each_material_takes_back_its_own_dilation(seed):
    materials = {"top": Material(20, 5, 30), "seam": Material(20, 5, 20), "base": Material(20, 5, 40)}
    section = Section.layered([(0, 6), (20, 16)], [("top", 4), ("seam", 3.8), ("base", 0)], materials)
    body = Body(mesh_section(section, 2))
    field, weights = body.dilatancy, body.elements.weights
    dilation = np.random.default_rng(seed).exponential(size=len(weights)) * (1 + body.material)
    spread = field.at_points(field.factored().solve(field.right_side(dilation)))
    np.testing.assert_allclose(*(np.bincount(body.material, weights * one) for one in (spread, dilation)))


def test_contraction_spreads_as_the_closed_form_says():
    section = Section.layered([(0, 1), (10, 1)], [("soil", 0)], {"soil": Material(20, 5, 30)})
    body = Body(mesh_section(section, 0.2), dilation_length=0.8)
    wave = np.cos(0.4 * np.pi * body.elements.points[:, 0])
    spread = body.dilatancy.at_points(body.dilatancy.factored().solve(body.dilatancy.right_side(wave)))
    np.testing.assert_allclose(spread, wave / (1 + (0.8 * 0.4 * np.pi) ** 2), atol=5e-3)


def test_the_coupled_matrix_is_the_derivative_of_the_residual():
    body = Body(mesh_section(STEEP, 8))
    equations, (properties, forces, _) = Equations(body, False, coupled=True), body.load(STEEP)
    random = np.random.default_rng(0)
    vector, step = np.array([[3e-3], [1e-9]]) * random.normal(size=(2, equations.n_unknowns))
    # Only one point of each inner element may yield, or the matrix would be singular.
    element, point = np.divmod(np.arange(len(properties)), 3)
    properties["cohesion"][(point > 0) | np.isin(element, body.mesh.boundary_element)] = 1e9

    def residual(at):
        return equations.residual(at, equations.respond(equations.strains(at), properties, 1.0), forces)

    response = equations.respond(equations.strains(vector), properties, 1.0, tangent=True)
    change = (residual(vector + step) - residual(vector - step)) / 2
    assert (response.excess_dilation > 0).sum() > 5
    np.testing.assert_allclose(equations.factor(*response[3:]).solve(change), step, atol=1e-12)


def test_stresses_at_collapse_obey_mohr_coulomb_and_the_factor_lies_between_its_bounds():
    model = StrengthReduction(STEEP, element_size=3).fit()
    found, n_points = model.factor_of_safety_, len(model.solution_.points)
    properties = np.tile([40, np.tan(np.radians(30)), 0, 1e9], (n_points, 1))
    assert excess(model.solution_.stresses, properties, found).max() < 1e-6
    normal = STEEP.with_values({"soil.dilation_angle": 30})
    assert factor(STEEP, element_size=3, flow="davis") < found < factor(normal, element_size=3)


def test_a_thinner_band_is_weaker():
    with warns_of("dilation_length_governs"):
        thin, usual, wide = (factor(STEEP, element_size=2, dilation_length=one) for one in (0.05, None, 2))
    assert thin < usual < wide
    assert usual == pytest.approx(factor(STEEP, element_size=2, dilation_length=0.4), rel=1e-9)


def test_an_endless_length_is_as_good_as_a_very_long_one():
    with warns_of("failure_at_side"):
        long, endless = (factor(STEEP, element_size=6, dilation_length=one) for one in (1e3, 1e30))
    assert endless == pytest.approx(long, rel=1e-4)


def test_the_length_is_kept_on_every_mesh():
    with warns_of("dilation_length_governs"):
        wide = factor(STEEP, dilation_length=3, tol=0.1)
    assert wide > 1.005 * factor(STEEP, dilation_length=0.2, tol=0.1)


@pytest.mark.slow
def test_the_factor_of_a_steep_face_settles_as_the_mesh_is_refined():
    model = StrengthReduction(STEEP, tol=0.006).fit()
    assert model.mesh_error_ <= 0.006
    assert model.factor_of_safety_ == pytest.approx(factor(STEEP), rel=0.01)


@pytest.mark.slow
def test_soil_that_yields_everywhere_at_once_is_solved_from_the_associated_failure():
    section = Section.from_dict(read_cases("limit_equilibrium")["baker_1980_ru"]["section"])
    with warns_of(maybe=["failure_at_side"]):
        model = StrengthReduction(section, tol=0.1).fit()
    assert model.converged_ and len(model.refinements_) == 3
    assert model.factor_of_safety_ == pytest.approx(1.015, rel=0.06)  # Spencer's method


def veneer(thickness, cohesion, height=20):
    """Soil with φ = 35° and no dilation, on a rock face at 35°."""
    run, depth = height / np.tan(np.radians(35)), thickness / np.cos(np.radians(35))
    ground = [(-height / 3, 0), (0, 0), (run, height), (run + height / 3, height)]
    layers = [
        ("soil", [(x, y - depth) for x, y in ground]),
        ("rock", [(x, y - depth - 0.5) for x, y in ground]),
    ]
    return Section.layered(
        ground, layers, {"soil": Material(19, cohesion, 35), "rock": Material(24, elastic=True)}
    )


@pytest.mark.parametrize(
    ("height", "options"),
    [
        (6, {"element_size": 0.5, "dilation_length": 0.4}),
        pytest.param(20, {"element_size": 0.4}, marks=pytest.mark.slow),
    ],
)
def test_a_thin_slide_says_that_the_length_governs_and_gives_the_range(height, options):
    section = veneer(1.2, 1.5, height)
    with warns_of("dilation_length_governs", maybe=["stalled"]) as given:
        model = StrengthReduction(section, **options).fit()
    assert model.davis_bound_ == pytest.approx(factor(section, flow="davis", **options), rel=1e-9)
    assert f"{model.davis_bound_:.3f} and {model.factor_of_safety_:.3f}" in given[0].cause


@pytest.mark.parametrize("section", [STEEP, Section.simple(10, 30, Material(20, 0, 35), depth=2, margin=6)])
def test_the_length_does_not_govern_a_deep_slide_or_the_ravelling_of_sand(section):
    with warns_of():
        assert np.isnan(StrengthReduction(section, element_size=1.5).fit().davis_bound_)


def test_rows_that_fail_far_shallower_than_the_base_case_are_counted():
    section = Section.simple(10, 35, Material(20, 20, 35), depth=2, margin=10)
    model = StrengthReduction(
        section, element_size=1.2, dilation_length=0.4, features=["soil.cohesion"]
    ).fit()
    with warns_of("dilation_length_governs") as given:
        model.predict([[15], [0.3]])
    assert given[0].count == 1
