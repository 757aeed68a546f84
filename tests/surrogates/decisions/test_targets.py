import pytest

from surrogates import FORM, MonteCarlo, SubsetSimulation, gb50068_target, verdict

from ..reliability.problems import plane, standard

pytestmark = pytest.mark.filterwarnings("ignore::surrogates.ReliabilityWarning")


def test_the_classes_of_gb_50068():
    assert [gb50068_target(c) for c in (1, 2, 3)] == [3.7, 3.2, 2.7]
    assert [gb50068_target(c, "brittle") for c in (1, 2, 3)] == [4.2, 3.7, 3.2]
    with pytest.raises(ValueError, match="1, 2 or 3"):
        gb50068_target(0)


@pytest.mark.parametrize(
    ("estimator", "outcome"),
    [
        (SubsetSimulation(plane(4), random_state=0), "meets"),
        (SubsetSimulation(plane(2.5), random_state=0), "fails"),
        (SubsetSimulation(plane(3.2), random_state=0), "inconclusive"),
        (MonteCarlo(plane(9), n_samples=100, random_state=0), "inconclusive"),
        (MonteCarlo(plane(9), n_samples=100_000, random_state=0), "meets"),
        (FORM(plane(3.3)), "meets"),
        (FORM(lambda X: 1 + X[:, 0] ** 2), "inconclusive"),
    ],
)
def test_the_verdict_respects_intervals_bounds_and_convergence(estimator, outcome):
    found = verdict(estimator.fit(standard(2)), 3.2)
    assert found.outcome == outcome
    assert bool(found) == (outcome == "meets")
    assert "Pf = 0.00069" in str(found)
