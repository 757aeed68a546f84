import numpy as np
import pytest

from slope import LineLoad, Material, Section, SlipSurfaceStress, StrengthReduction, Surcharge
from studies.evidence.papers.tan2007 import MEANS, paper_section

pytestmark = pytest.mark.filterwarnings("ignore::slope.SlopeWarning")
MODELS = [StrengthReduction, SlipSurfaceStress]


def assert_equals_differences(model, row):
    steps = 1e-5 * np.diag(row)
    differences = (model.predict(row + steps) - model.predict(row - steps)) / 2e-5
    scaled = model.gradient([row])[0] * row
    np.testing.assert_allclose(scaled, differences, atol=1e-3 * np.abs(scaled).max())


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return request.param(paper_section(), element_size=7, features=list(MEANS)).fit()


@pytest.mark.parametrize(
    "shares", [[1, 1, 1, 1, 1, 1], [0.9, 1.1, 0.3, 1, 2, 1.1], [0.4, 0.8, 0.75, 1.1, 1, 1]]
)
def test_gradient_at_the_means_off_them_and_past_collapse(model, shares):
    assert_equals_differences(model, np.array(list(MEANS.values())) * shares)


@pytest.mark.parametrize("make", [*MODELS, lambda *a, **k: StrengthReduction(*a, flow="davis", **k)])
def test_gradient_by_water_loads_and_shaking(make):
    own = {
        "soil.saturated_unit_weight": 21, "soil.ru": 0.1, "soil.cohesion_gradient": 1, "soil.tensile_strength": 2,
        "kh": 0.05, "water_rise": 0.3, "surcharges.0.q": 15, "line_loads.0.force": 20,
    }  # fmt: skip
    section = Section.simple(
        10, 40, Material(19, 25, 22, dilation_angle=5), depth=4, margin=14, surcharges=[Surcharge(13, 18, 1)],
        line_loads=[LineLoad(14, 1)], piezometric_line=[(-14, 2), (2, 2), (26, 7)],
    ).with_values(own)  # fmt: skip
    model = make(section, element_size=3, features=list(own)).fit()
    assert_equals_differences(model, np.array(list(own.values())))


def test_displacement_and_stress_derivatives(model):
    row = np.array([36, 21, 15, 20, 2e4, 0.3])
    solution = model.solve(row, derivatives=True)
    for column, step in enumerate(1e-6 * np.diag(row)):
        after, before = model.solve(row + step), model.solve(row - step)
        for name, exact in (
            ("displacements", solution.displacement_derivatives),
            ("stresses", solution.stress_derivatives),
        ):
            difference = (getattr(after, name) - getattr(before, name)) / 2e-6
            scale = np.abs(getattr(solution, name)).max()
            np.testing.assert_allclose(exact[column] * row[column], difference, atol=1e-3 * scale)


def test_a_value_held_at_its_bound_has_no_derivative(model):
    gradient = model.gradient([[40, -3, 0, 20, 2e4, 0.3]])[0]
    assert gradient[1] == 0 and gradient[0] > 0
