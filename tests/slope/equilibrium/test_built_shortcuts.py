"""Searches and shortcuts on sections with supports, envelopes and water by layer."""

import dataclasses

import numpy as np
import pytest
import shapely

from slope import (
    CircularSearch,
    Geosynthetic,
    LimitEquilibrium,
    Material,
    NonCircularSearch,
    Section,
    Surcharge,
)
from surrogates import RandomVariables, lognormal, normal

from .built_sections import KINDS, SUPPORTS, built_section

pytestmark = pytest.mark.filterwarnings("ignore::slope.SlopeWarning")


def check_shortcuts(section, inputs, method, surfaces, n_rows, n_fresh):
    model = LimitEquilibrium(section, method, surfaces).fit(inputs)
    X = inputs.from_normal(1.5 * np.random.default_rng(0).standard_normal((60, len(inputs.names))))
    found, bounds = model.predict(X), section.feature_bounds()
    order = np.argsort(found)
    rows = order[np.linspace(0, len(order) - 1, n_rows).astype(int)]
    np.testing.assert_allclose(found[rows], model.set_params(exhaustive=True).predict(X[rows]), rtol=1e-6)
    for row in order[:n_fresh]:
        values = {
            name: np.clip(value, *bounds[name]) for name, value in zip(inputs.names, X[row], strict=True)
        }
        fresh = LimitEquilibrium(section.with_values(values), method, surfaces).fit().factor_of_safety_
        assert found[row] < 1.01 * fresh


@pytest.mark.parametrize("kind", KINDS)
def test_shortcuts_equal_the_exhaustive_answer_and_a_fresh_search(kind):
    check_shortcuts(*built_section(kind, 3), "bishop", CircularSearch(n_surfaces=1000), 6, 1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("seed", "method"), [(10, "bishop"), (11, "spencer"), (12, "janbu_corrected"), (13, "ordinary")]
)
def test_shortcuts_with_defaults_and_every_sort_of_method(kind, seed, method):
    check_shortcuts(*built_section(kind, seed), method, CircularSearch(), 10, 3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["nails", "tiebacks", "piles", "hoek_brown", "shansep"])
def test_shortcuts_with_polylines(kind):
    check_shortcuts(*built_section(kind, 14), "spencer", NonCircularSearch(), 4, 2)


def test_the_linear_bound_holds_with_fixed_water_by_layer_suction_and_inclined_loads():
    section = built_section("artesian", 0)[0]
    soil = dataclasses.replace(section.materials["soil"], suction_angle=12, max_suction=40)
    loads = [Surcharge(2, 20, 15, direction="normal"), Surcharge(25, 40, 10, angle=-110)]
    section = dataclasses.replace(section, materials={**section.materials, "soil": soil}, surcharges=loads)
    marginals = {
        name: lognormal(12, cov=0.3) for name in ("soil.cohesion", "soil.suction_angle", "surcharges.0.q")
    }
    inputs = RandomVariables(marginals | {"kv": normal(0, 0.08), "soil.unit_weight": normal(20, 1)})
    assert (
        LimitEquilibrium(section, surfaces=CircularSearch(n_surfaces=1000))
        .fit(inputs)
        ._engine.trials.is_screened
    )
    check_shortcuts(section, inputs, "bishop", CircularSearch(n_surfaces=1000), 20, 1)


def critical_of(*supports):
    model = LimitEquilibrium(Section.simple(10, 70, Material(19, 12, 28), supports=supports)).fit()
    outline = model.surfaces_.outline(int(np.argmin(model.surface_factors_)))
    return shapely.LineString(outline), model.critical_supports_


def test_the_search_finds_slides_through_between_and_behind_supports():
    def rows(length, capacity, count=5, rise=2.0):
        return Geosynthetic(
            (0.18, 0.5),
            (0.18 + length, 0.5),
            count=count,
            step=(0.364 * rise, rise),
            tensile_capacity=capacity,
        )

    assert (critical_of(rows(15, 15))[1].limit == "rupture").sum() >= 4
    behind, forces = critical_of(rows(4, 5000))
    assert set(forces.limit) == {"not_cut"}
    assert 0 < min(behind.distance(shapely.Point(end)) for _, end in rows(4, 1).rows()) < 0.02
    between, forces = critical_of(rows(20, 5000, count=2, rise=1.0))
    assert set(forces.limit) == {"not_cut"}
    assert between.bounds[1] == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("kind", SUPPORTS)
def test_the_cuts_are_those_that_shapely_finds(kind):
    section = built_section(kind, 7)[0]
    model = LimitEquilibrium(section, surfaces=CircularSearch(n_surfaces=300)).fit()
    lines = [shapely.LineString(row) for row in section.supports[0].rows()]
    for index in np.argsort(model.surface_factors_)[:300:15]:
        outline, forces = model.surfaces_.outline(index), model.surfaces_.supports(index)
        # The slide pulls where its base is steeper than the support. Toward the toe it may also push.
        falling = shapely.LineString(outline[: np.argmin(outline[:, 1]) + 1])
        for line, x, y in zip(lines, forces.x, forces.y, strict=True):
            if np.isnan(x):
                assert not falling.crosses(line)
            else:
                assert shapely.LineString(outline).intersection(line).distance(shapely.Point(x, y)) < 1e-3
