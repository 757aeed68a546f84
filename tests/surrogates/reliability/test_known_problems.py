import pytest

from studies.evidence.verification.reliability import allowed_error, load_problems, ratios, repeat
from surrogates import SubsetSimulation

PROBLEMS = load_problems()


@pytest.mark.parametrize("name", PROBLEMS)
def test_subset_simulation_is_unbiased(name):
    found = ratios(repeat(SubsetSimulation, PROBLEMS[name], 20), PROBLEMS[name])
    assert abs(found.mean() - 1) <= allowed_error(found)
