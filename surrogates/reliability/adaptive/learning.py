"""Where to run the true model next."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

_SHORTLIST = 300


def _u_score(margin: np.ndarray, std: np.ndarray) -> np.ndarray:
    """Minus U, the standard deviations by which the sign is sure (Echard et al., 2011)."""
    return -np.abs(margin) / std


def _expected_feasibility(margin: np.ndarray, std: np.ndarray) -> np.ndarray:
    """E max(2σ − |g|, 0) (Bichon et al., 2008), as a second difference of E max(t + Z, 0)."""
    t = -np.abs(margin) / std + np.array([[2.0], [0.0], [-2.0]])
    ramp = t * special.ndtr(t) + np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)
    return std * (ramp[0] - 2 * ramp[1] + ramp[2])


LEARNING_FUNCTIONS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "u": _u_score,
    "eff": _expected_feasibility,
}


def choose_batch(
    regressor: Any, candidates: np.ndarray, threshold: float, learning: str, size: int
) -> np.ndarray:
    """The best candidates. Each choice shrinks the variance around it as its run will, which spreads the batch."""
    score, candidates = LEARNING_FUNCTIONS[learning], np.unique(candidates, axis=0)
    mean, std = regressor.predict(candidates, return_std=True)
    floor = 1e-9 * std.max() + 1e-100
    ranked = candidates[np.argsort(-score(mean - threshold, np.maximum(std, floor)))[: max(_SHORTLIST, size)]]
    if size == 1:
        return ranked[:1]
    mean, covariance = regressor.predict(ranked, return_cov=True)
    chosen: list[int] = []
    for _ in range(min(size, len(ranked))):
        variance = np.maximum(np.diag(covariance), floor**2)
        scores = score(mean - threshold, np.sqrt(variance))
        scores[chosen] = -np.inf
        chosen.append(best := int(scores.argmax()))
        covariance = covariance - np.outer(covariance[best], covariance[best]) / (variance[best] + floor**2)
    return ranked[chosen]
