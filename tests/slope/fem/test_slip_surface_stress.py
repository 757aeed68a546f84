import numpy as np
import pytest

from slope import LimitEquilibrium, Material, Section, SlipSurfaceStress, StrengthReduction
from slope.fem import _refinement
from slope.fem._analysis import Analysis
from slope.fem.arcs.integral import Integral
from studies.evidence.papers.tan2007 import paper_inputs, paper_section, reproduce
from surrogates import FORM, MeanValueFORM, RandomVariables, lognormal

from .helpers import warns_of

CLAY = Section.simple(10, 60, Material(20, 70), depth=2, margin=18)


def test_undrained_arcs_have_the_factors_that_moments_alone_give():
    model = SlipSurfaceStress(CLAY, element_size=1.2).fit()
    (analysis,) = model._analyses
    ours = Integral(analysis.arcs, analysis.base).factors
    chosen = np.argsort(ours)[:1000:50]
    circles = [analysis.arcs.circle(index) for index in chosen]
    by_moments = LimitEquilibrium(CLAY, surfaces=circles, n_slices=200).fit().surface_factors_
    assert np.median(np.abs(ours[chosen] / by_moments - 1)) < 0.01
    assert model.factor_of_safety_ == pytest.approx(LimitEquilibrium(CLAY).fit().factor_of_safety_, rel=0.01)


def test_factor_falls_steadily_through_collapse_and_warns_past_it():
    model = SlipSurfaceStress(CLAY, element_size=2, features=["soil.cohesion"]).fit()
    cohesion = np.linspace(28, 46, 7)
    with warns_of("past_collapse"):
        found = model.predict(cohesion[:, None])
    assert found[0] < 1 < found[-1]
    np.testing.assert_allclose(found / cohesion, model.factor_of_safety_ / 70, rtol=0.06)
    assert (np.diff(found) > 0).all()


@pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
def test_gradient_keeps_its_sign_and_size_on_the_brink_of_collapse():
    section = paper_section().with_values({"soil.friction_angle": 16, "soil.dilation_angle": 16})
    model = SlipSurfaceStress(section, features=["soil.cohesion"]).fit()
    X = np.linspace(30, 34, 7)[:, None]
    found = model.predict(X)
    assert found[0] < 1 < found[-1]
    np.testing.assert_allclose(model.gradient(X), (found[-1] - found[0]) / 4, rtol=0.5)


def test_min_depth_is_reported_when_it_governs_and_refused_when_no_arc_meets_it():
    with warns_of("arc_at_min_depth"):
        SlipSurfaceStress(Section.simple(10, 25, Material(20, 0, 38)), element_size=4).fit()
    with pytest.raises(ValueError, match="No arc reaches min_depth=50"):
        SlipSurfaceStress(CLAY, element_size=5, min_depth=50).fit()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("size", [4, pytest.param(None, marks=pytest.mark.slow)])
def test_both_models_give_one_reliability_on_the_papers_slope(size):
    inputs = paper_inputs()
    models = [
        kind(paper_section(), element_size=size).fit(inputs)
        for kind in (SlipSurfaceStress, StrengthReduction)
    ]
    forms = [FORM(model, explore=False, tol=1e-2).fit(inputs) for model in models]
    assert abs(forms[0].reliability_index_ - forms[1].reliability_index_) < 0.1
    for form in forms:
        assert form.converged_
        assert form.scaled_mean_sensitivity_[:2].min() > 0.6
        assert np.abs(form.scaled_mean_sensitivity_[2:]).max() < 0.1
    first_order = MeanValueFORM(models[0]).fit(inputs).reliability_index_
    assert models[0].surface_reliability_index_ == pytest.approx(first_order, abs=0.1)
    assert models[0].least_reliable_surface_.x_range[0] == pytest.approx(30, abs=2)


@pytest.mark.slow
def test_reproduction_has_the_papers_tables():
    paper = reproduce(quick=True)
    assert [float(row[3]) for row in paper.table("Factor of safety").rows][2:] == pytest.approx(
        [1.266, 1.265], abs=0.005
    )
    indices = [float(row[2]) for row in paper.table("Correlation").rows]
    assert indices[0] > indices[-1]


@pytest.mark.slow
def test_rows_that_yield_far_more_than_their_first_guess_reach_equilibrium():
    inputs = RandomVariables(
        {"soil.cohesion": lognormal(10, cov=0.4), "soil.friction_angle": lognormal(30, cov=0.2)}
    )
    with warns_of("past_collapse"):
        model = SlipSurfaceStress(Section.simple(10, 45, Material(20, 10, 30))).fit(inputs)
        assert all(
            model.solve(row).converged for row in ([6.29286521, 28.2236826], [3.90204615, 31.75672489])
        )


def test_a_large_last_mesh_is_not_solved_for_collapse_and_gives_the_same_factor(monkeypatch):
    solved, solve_base = [], Analysis.solve_base

    def counted(analysis, *coarser):
        solved.append(len(analysis.body.mesh.elements))
        return solve_base(analysis, *coarser)

    monkeypatch.setattr(Analysis, "solve_base", counted)
    measured = SlipSurfaceStress(paper_section(), tol=0.05).fit()
    every_mesh = solved.copy()
    solved.clear()
    monkeypatch.setattr(_refinement, "REFINEMENT", _refinement.RefinementSettings(cheap_elements=0))
    predicted = SlipSurfaceStress(paper_section(), tol=0.05).fit()
    assert [*solved, len(predicted.solution_.mesh.elements)] == every_mesh
    assert predicted.factor_of_safety_ == pytest.approx(measured.factor_of_safety_, rel=1e-6)


def test_arcs_that_miss_a_seam_warn():
    materials = {
        "soil": Material(19, 40, 30, dilation_angle=30),
        "seam": Material(19, 2, 6, dilation_angle=6),
    }
    ground, layers = [(-20, 0), (0, 0), (20, 10), (50, 10)], [("soil", 0.6), ("seam", 0), ("soil", -8)]
    with warns_of("arcs_miss_failure", maybe=("arc_at_min_depth", "past_collapse")):
        SlipSurfaceStress(Section.layered(ground, layers, materials), element_size=2.5).fit()
