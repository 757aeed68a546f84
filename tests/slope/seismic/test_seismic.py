import numpy as np
import pytest

from slope import CriticalAcceleration, GroundMotion, LimitEquilibrium, Material, Section, SlopeWarning
from studies.evidence.verification import seismic
from surrogates import RandomField, RandomVariables, lognormal

SECTION = Section.simple(10, 35, Material(20, 10, 30))


def marked(case, check):
    is_search = check.get("surface", {}).get("type", "").startswith("search")
    return pytest.param(case, check, marks=[pytest.mark.slow] * is_search)


@pytest.mark.parametrize(("case", "check"), [marked(*pair) for pair in seismic.checks()])
def test_published_and_closed_forms(case, check):
    _, figure, ours, tolerance = seismic.compare(case, check)
    assert abs(ours - figure) <= tolerance


def test_each_rows_kh_brings_a_fresh_search_to_one():
    inputs = RandomVariables({"soil.cohesion": lognormal(10, cov=0.5)})
    weak, *found = CriticalAcceleration(LimitEquilibrium(SECTION)).fit(inputs).predict([[0.5], [5], [25]])
    assert weak < 0
    for cohesion, kh in zip([5, 25], found, strict=True):
        fresh = LimitEquilibrium(SECTION.with_values({"soil.cohesion": cohesion, "kh": kh})).fit()
        assert fresh.factor_of_safety_ == pytest.approx(1, abs=0.005)


def test_a_random_field_is_read_beside_kh():
    surface = LimitEquilibrium(SECTION).fit().critical_surface_
    field = RandomField(lognormal(10, cov=0.3), scale_of_fluctuation=(60, 20), bounds=SECTION.bounds)
    inputs = RandomVariables({"soil.cohesion": field})
    X = inputs.sample(1, 0)
    (kh,) = CriticalAcceleration(LimitEquilibrium(SECTION, surfaces=surface)).fit(inputs).predict(X)
    shaken = LimitEquilibrium(SECTION.with_values({"kh": kh}), surfaces=surface).fit(inputs)
    assert shaken.predict(X) == pytest.approx(1, abs=1e-5)


def test_a_slope_that_cannot_stand_says_so():
    model = LimitEquilibrium(SECTION.with_values({"soil.friction_angle": 10}))
    with pytest.warns(SlopeWarning, match="no earthquake"):
        assert CriticalAcceleration(model).fit().critical_kh_ < 0
    with pytest.raises(ValueError, match="cannot be among"):
        CriticalAcceleration(model).fit(features=["kh"])


def test_a_rough_record_agrees_with_stepping_through_time():
    values = np.random.default_rng(0).normal(0, 0.15, 100)
    motion, velocity, slid, step = GroundMotion(values, 0.02), 0.0, 0.0, 1e-4
    for value in np.interp(np.arange(step / 2, 4, step), 0.02 * np.arange(100), values, right=0).tolist():
        velocity = max(velocity + 9.80665 * (value - 0.08) * step, 0)
        slid += velocity * step
    assert motion.displacement(0.08) == pytest.approx(slid, rel=2e-3)
    many = np.linspace(-0.01, 0.5, 1000)
    assert motion.displacement(many)[::50] == pytest.approx(
        motion.displacement(many[::50]), rel=1e-3, abs=1e-7
    )
    assert motion.yield_acceleration(slid) == pytest.approx(0.08, rel=2e-3)
    scaled = GroundMotion(-981 * values, 0.02, sign=-1, scale_to_pga=np.abs(values).max())
    assert scaled.displacement(0.08) == pytest.approx(motion.displacement(0.08))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "just one"),
        ({"times": [1, 0]}, "must rise"),
        ({"time_step": 0.1, "acceleration": [0, 300]}, "in g"),
    ],
)
def test_bad_records_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        GroundMotion(**{"acceleration": [0, 0.3]} | options)
