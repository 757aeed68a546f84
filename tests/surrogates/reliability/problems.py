"""Small inputs and models that the tests share."""

import warnings

import numpy as np
from sklearn.base import BaseEstimator

from surrogates import RandomVariables, normal


def standard(d):
    return RandomVariables(dict.fromkeys((f"u{i}" for i in range(d)), normal(0, 1)))


def plane(beta):
    return lambda X: beta - X.sum(axis=1) / np.sqrt(X.shape[1])


def holds(analysis, truth):
    return analysis.confidence_interval_[0] <= truth <= analysis.confidence_interval_[1]


class Held(UserWarning):
    def __init__(self, cause, count):
        super().__init__(f"{cause}: {count}")
        self.cause, self.count = cause, count


class Factor(BaseEstimator):
    """Behaves as a slope model does: resistance over load, by name."""

    failure_threshold = 1.0

    def __init__(self, noisy=False, random_state=None):
        self.noisy = noisy
        self.random_state = random_state

    def fit(self, X, y=None):
        self.feature_names_in_ = np.array(X.names, dtype=object)
        return self

    def predict(self, X):
        if self.noisy:
            warnings.warn(Held("Draws were held", len(X)), stacklevel=2)
        columns = dict(zip(self.feature_names_in_, X.T, strict=True))
        return columns["resistance"] / columns["load"]
