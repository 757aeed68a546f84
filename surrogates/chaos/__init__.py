"""Sparse polynomial chaos: a regressor whose coefficients give moments and Sobol indices."""

from .estimator import PolynomialChaos

__all__ = ["PolynomialChaos"]
