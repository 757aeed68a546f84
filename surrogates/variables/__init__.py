"""Marginals, correlation and the transform to standard normal space."""

from .marginals import beta, gamma, gumbel, lognormal, normal, triangular, truncated_normal, uniform
from .nataf_transformer import NatafTransformer
from .random_variables import RandomVariables

__all__ = [
    "NatafTransformer",
    "RandomVariables",
    "beta",
    "gamma",
    "gumbel",
    "lognormal",
    "normal",
    "triangular",
    "truncated_normal",
    "uniform",
]
