"""The distribution of the next test result, when the mean and the spread come from a few earlier ones."""

from typing import Any

import numpy as np
from scipy import special, stats

from .marginals import gamma, gumbel, lognormal, normal

FAMILIES = {"normal": normal, "lognormal": lognormal, "gamma": gamma, "gumbel": gumbel}
_PREFIX = "predictive_"
# Beyond these a normal tail underflows, and a lognormal value could overflow in a model.
_LARGEST_SCORE, _LARGEST_EXPONENT = 37.5, 50.0


class Predictive(stats.rv_continuous):
    """A family's variable whose normal score is √(1 + 1/n) times Student's t with n − 1 degrees of freedom.

    For a normal variable, and for the logarithm of a lognormal one, this is the exact predictive
    distribution under the usual non-informative prior, and the one behind the characteristic values of
    EN 1990, Annex D. Its use for the gamma and Gumbel families is our own approximation.

    The shapes are the count `n`; the `mean` and `std` of the results; and the mean and standard deviation,
    `centre` and `spread`, of the family's distribution that was fitted to them.

    Such tails are so heavy that true moments may not exist; for a lognormal variable none does. So the
    moments given are nominal: the results' mean, their standard deviation widened as for a normal variable,
    and the fitted family's skewness and kurtosis. Probabilities and quantiles do not depend on them.

    References
    ----------
    Aitchison, J. and Dunsmore, I. R. (1975). Statistical Prediction Analysis. Cambridge University Press.
    """

    @property
    def family(self) -> str:
        return str(self.name).removeprefix(_PREFIX)

    def _argcheck(self, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        return (n >= 2) & (std > 0) & (spread > 0)

    def _stats(self, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> tuple[Any, Any, Any, Any]:
        freedom = np.maximum(n - 1, 3)  # the least at which t has a variance
        skewness, kurtosis = self._fitted(centre, spread).stats("sk")
        return mean, std**2 * (1 + 1 / n) * freedom / (freedom - 2), skewness, kurtosis

    def _ppf(self, q: Any, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        return self._value(special.stdtrit(n - 1, np.maximum(q, 1e-100)) * np.sqrt(1 + 1 / n), centre, spread)

    def _isf(self, q: Any, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        return self._value(
            -special.stdtrit(n - 1, np.maximum(q, 1e-100)) * np.sqrt(1 + 1 / n), centre, spread
        )

    def _cdf(self, x: Any, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        return special.stdtr(n - 1, self._score(x, centre, spread) / np.sqrt(1 + 1 / n))

    def _sf(self, x: Any, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        return special.stdtr(n - 1, -self._score(x, centre, spread) / np.sqrt(1 + 1 / n))

    def _pdf(self, x: Any, n: Any, mean: Any, std: Any, centre: Any, spread: Any) -> Any:
        score = self._score(x, centre, spread)
        log_slope = self._fitted(centre, spread).logpdf(x) - stats.norm.logpdf(score)
        return np.exp(stats.t.logpdf(score, n - 1, scale=np.sqrt(1 + 1 / n)) + log_slope)

    def _fitted(self, centre: Any, spread: Any) -> Any:
        return FAMILIES[self.family](np.ravel(centre)[0], np.ravel(spread)[0])

    def _value(self, score: Any, centre: Any, spread: Any) -> Any:
        if self.family == "normal":
            return centre + spread * score
        if self.family == "lognormal":
            log_std = np.sqrt(np.log1p((spread / centre) ** 2))
            exponent = np.clip(log_std * score, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
            return centre * np.exp(exponent - log_std**2 / 2)
        fitted, tail = self._fitted(centre, spread), special.ndtr(-np.minimum(abs(score), _LARGEST_SCORE))
        return np.where(score > 0, fitted.isf(tail), fitted.ppf(tail))

    def _score(self, x: Any, centre: Any, spread: Any) -> Any:
        if self.family == "normal":
            return (x - centre) / spread
        if self.family == "lognormal":
            log_std = np.sqrt(np.log1p((spread / centre) ** 2))
            return np.log(x / centre) / log_std + log_std / 2
        fitted = self._fitted(centre, spread)
        with np.errstate(over="ignore"):
            score = np.where(x > centre, -special.ndtri(fitted.sf(x)), special.ndtri(fitted.cdf(x)))
        return np.clip(score, -_LARGEST_SCORE, _LARGEST_SCORE)


def predictive(family: str, results: np.ndarray, n: float) -> Any:
    """The frozen predictive distribution, were the mean and spread of `results` those of `n` results."""
    mean, std = centre, spread = float(results.mean()), float(results.std(ddof=1))
    if family == "lognormal":  # the exact form is in the mean and spread of the logarithms
        logs = np.log(results)
        centre = float(np.exp(logs.mean() + logs.var(ddof=1) / 2))
        spread = float(centre * np.sqrt(np.expm1(logs.var(ddof=1))))
    lower = 0.0 if family in ("lognormal", "gamma") else -np.inf
    return Predictive(a=lower, name=_PREFIX + family)(n, mean, std, centre, spread)


def population_of(marginal: Any) -> Any:
    """The fitted distribution behind a predictive one; None for any other marginal."""
    if not isinstance(getattr(marginal, "dist", None), Predictive):
        return None
    return FAMILIES[marginal.dist.family](*marginal.args[-2:])
