import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from slope.fem.constitutive import stress_update
from slope.fem.constitutive.mohr_coulomb import ELASTIC
from slope.fem.constitutive.properties import as_records


def respond(strains, table, *args, **options):
    """The columns of ``table`` are c, tan φ, tan ψ, the tensile strength, λ and G."""
    return stress_update.respond(strains, as_records(table), *args, **options)


def random_points(seed, n=3000):
    rng = np.random.default_rng(seed)
    properties = rng.uniform([0, 0, 0, 0, 0, 0.5], [2, 1, 1, 2, 3, 1.5], (n, 6))
    properties[:, 2] *= properties[:, 1]
    return 2 * rng.normal(size=(n, 3)), properties


def principal(stresses):
    xx, yy, xy, zz = stresses.T
    radius = np.hypot((xx - yy) / 2, xy)
    return np.sort([(xx + yy) / 2 - radius, (xx + yy) / 2 + radius, zz], axis=0)


def excess(stresses, properties, factor):
    """Over Mohr-Coulomb and over the cut-off."""
    low, _, high = principal(stresses)
    phi = np.arctan(properties[:, 1] / factor)
    shear = high - low + (high + low) * np.sin(phi) - 2 * properties[:, 0] / factor * np.cos(phi)
    return np.maximum(shear, high - properties[:, 3] / factor)


@given(st.integers(0, 1000), st.floats(0.3, 4))
def test_stresses_end_inside_the_surface_and_on_it_once_yielded(seed, factor):
    strains, properties = random_points(seed)
    stresses, regimes, *_ = respond(strains, properties, factor)
    over = excess(stresses, properties, factor)
    assert over.max() < 1e-9
    assert np.abs(over[regimes != ELASTIC]).max() < 1e-9


@pytest.mark.parametrize("davis", [False, True])
def test_tangent_equals_differences_in_every_regime(davis):
    strains, properties = random_points(0)
    step = 1e-7 * np.random.default_rng(1).normal(size=strains.shape)
    _, regimes, _, tangents, _ = respond(strains, properties, 1.2, davis, tangent=True)
    after, before = (respond(strains + sign * step, properties, 1.2, davis)[0][:, :3] for sign in (1, -1))
    assert len(np.unique(regimes)) >= 10
    np.testing.assert_allclose(np.einsum("nij,nj->ni", tangents, step), (after - before) / 2, atol=1e-12)


def test_return_is_the_closest_point_that_an_optimiser_finds():
    strains, properties = random_points(2, 300)
    stresses, regimes, *_ = respond(strains, properties, 1.0)
    unyielding = properties * [0, 0, 0, 0, 1, 1] + [1e9, 0, 0, 1e9, 0, 0]
    trials = principal(respond(strains, unyielding, 1.0)[0]).T
    for i in np.unique(regimes, return_index=True)[1]:
        cohesion, tan, _, tension, lame, shear = properties[i]
        compliance, sin = np.linalg.inv(lame + 2 * shear * np.eye(3)), tan / np.hypot(1, tan)

        def room(s, cohesion=cohesion, sin=sin, tension=tension):
            planes = 2 * cohesion * np.sqrt(1 - sin**2) - (1 + sin) * s[:, None] + (1 - sin) * s
            return np.r_[planes[~np.eye(3, dtype=bool)], tension - s]

        def energy(s, trial=trials[i], compliance=compliance):
            return (s - trial) @ compliance @ (s - trial)

        found = minimize(energy, np.zeros(3), constraints={"type": "ineq", "fun": room}, tol=1e-13)
        np.testing.assert_allclose(principal(stresses[i : i + 1])[:, 0], np.sort(found.x), atol=1e-4)
