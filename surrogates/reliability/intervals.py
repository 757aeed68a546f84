"""95% confidence intervals for a probability."""

import numpy as np
from scipy import special

Z_95 = float(special.ndtri(0.975))


def binomial_interval(fraction: float, n: float) -> tuple[float, float]:
    """Clopper and Pearson's interval; `n` may be an effective, fractional, sample size."""
    k = fraction * n
    lower = special.betaincinv(k, n - k + 1, 0.025) if fraction > 0 else 0.0
    upper = special.betaincinv(k + 1, n - k, 0.975) if fraction < 1 else 1.0
    return float(lower), float(upper)


def student_quantile(degrees_of_freedom: float) -> float:
    return float(special.stdtrit(degrees_of_freedom, 0.975))


def lognormal_interval(estimate: float, log_std: float, quantile: float = Z_95) -> tuple[float, float]:
    """For an unbiased estimate with a lognormal error, whose median therefore lies below the truth."""
    centre = estimate * np.exp(log_std**2 / 2)
    return float(centre * np.exp(-quantile * log_std)), float(min(1.0, centre * np.exp(quantile * log_std)))
