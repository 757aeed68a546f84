"""What the finite-element tests share."""

import warnings
from contextlib import contextmanager

from slope import SlopeWarning
from slope.fem._analysis import Analysis
from slope.section.parameters import Parameters


@contextmanager
def warns_of(*codes, maybe=()):
    """Each of these warnings is given, and no other but those that ``maybe`` names. It yields them all."""
    given = []
    with warnings.catch_warnings(record=True, action="always", category=SlopeWarning) as caught:
        yield given
    given += [one.message for one in caught]
    assert {one.code for one in given} - set(maybe) == set(codes)


def analysis_of(body):
    return Analysis(
        body, Parameters(body.section, {}, {}, None, body.field_points), davis=False, max_iter=150
    )
