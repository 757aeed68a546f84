import pytest

from studies.evidence.verification._cases import read_cases
from studies.evidence.verification.limit_equilibrium import embankment_probabilities, factor_of

from .sections import warns

CHECKS = [
    pytest.param(case, check, id=f"{name}-{index}-{check['method']}")
    for name, case in read_cases("limit_equilibrium").items()
    for index, check in enumerate(case["checks"])
]


@pytest.mark.parametrize(("case", "check"), CHECKS)
def test_factor_is_within_the_published_tolerance(case, check):
    with warns(*check.get("warns", ())):
        assert factor_of(case, check) == pytest.approx(check["fs"], rel=check["tolerance"])


def test_embankment_probabilities():
    shallow, deep, searched = embankment_probabilities(30_000)
    for _, probability, beta, published_probability, published_beta in (shallow, deep):
        # The deep circle's factor is 0.5% under Slide2's, which is worth 0.008 in Pf and 0.03 in β.
        assert probability == pytest.approx(published_probability, abs=0.015)
        assert beta == pytest.approx(published_beta, abs=0.05)
    # The two modes rest on different soils, so they fail about independently.
    assert searched[1] == pytest.approx(1 - (1 - shallow[1]) * (1 - deep[1]), abs=0.015)
