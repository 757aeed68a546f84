"""Marginals, correlation, random fields and the transform to standard normal space."""

from .depth_trend import DepthTrend
from .field_fitting import RandomFieldFit, fit_random_field
from .fitting import VariablesFit, fit_variables
from .marginals import beta, gamma, gumbel, lognormal, normal, triangular, truncated_normal, uniform
from .nataf_transformer import NatafTransformer
from .random_field import RandomField
from .random_variables import RandomVariables

__all__ = [
    "DepthTrend",
    "NatafTransformer",
    "RandomField",
    "RandomFieldFit",
    "RandomVariables",
    "VariablesFit",
    "beta",
    "fit_random_field",
    "fit_variables",
    "gamma",
    "gumbel",
    "lognormal",
    "normal",
    "triangular",
    "truncated_normal",
    "uniform",
]
