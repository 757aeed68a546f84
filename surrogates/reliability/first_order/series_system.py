"""The probability of a union of half-spaces in standard normal space."""

import numpy as np
from scipy import special
from scipy.stats import qmc

_LOG2_POINTS = 14


def series_system(directions: np.ndarray, betas: np.ndarray) -> tuple[float, np.ndarray]:
    """The index of P(some α_i · u > β_i), and its derivative by each β_i.

    Each mode counts for the part of it that no earlier mode covers. That part is a conditional probability
    of order one, so fixed Sobol points give the same relative accuracy however small the total is.
    """
    if len(betas) == 1:
        return float(betas[0]), np.ones(1)
    normals = np.linalg.qr(directions.T)[1].T
    unit = qmc.Sobol(normals.shape[1] + 1, rng=0).random_base2(_LOG2_POINTS).clip(1e-12, 1 - 1e-12)
    points, log_tails = special.ndtri(unit[:, 1:]), special.log_ndtr(-betas)
    uncovered, exposed = np.empty(len(betas)), np.empty(len(betas))
    for i, normal in enumerate(normals):
        cosines = normals @ normal
        sideways = points @ normals.T - np.outer(points @ normal, cosines)
        beyond = -special.ndtri_exp(np.log(unit[:, 0]) + log_tails[i])
        uncovered[i] = (sideways + np.outer(beyond, cosines) < betas)[:, :i].all(axis=1).mean()
        exposed[i] = np.delete(sideways + betas[i] * cosines < betas, i, axis=1).all(axis=1).mean()
    beta = float(-special.ndtri_exp(min(special.logsumexp(log_tails, b=uncovered), -1e-16)))
    return beta, exposed * np.exp((beta**2 - betas**2) / 2)
