"""Other Kriging libraries, each with a constant trend and a Gaussian correlation.

Each function fits inputs scaled to the unit cube, and returns one predictor of the mean and one of the
mean and the standard deviation.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Predictors = tuple[Callable, Callable]


def scikit_learn(X: NDArray, y: NDArray) -> Predictors:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel

    kernel = ConstantKernel() * RBF(np.ones(X.shape[1]))
    model = GaussianProcessRegressor(kernel, normalize_y=True, n_restarts_optimizer=5, random_state=0).fit(
        X, y
    )
    return model.predict, lambda X: model.predict(X, return_std=True)


def scikit_learn_with_noise(X: NDArray, y: NDArray) -> Callable:
    """Takes inputs in any units, and gives only the predictor of the mean."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    kernel = ConstantKernel() * RBF(np.ones(X.shape[1])) + WhiteKernel(0.1)
    model = GaussianProcessRegressor(kernel, normalize_y=True, n_restarts_optimizer=2, random_state=0)
    return make_pipeline(StandardScaler(), model).fit(X, y).predict


def libkriging(X: NDArray, y: NDArray) -> Predictors:
    import pylibkriging

    model = pylibkriging.Kriging(y.copy(), np.asfortranarray(X), "gauss", "constant", True)

    def predict(X: NDArray, with_std: bool) -> list[NDArray]:
        # Its time grows as the square of the rows in one call, so it gets them in blocks.
        blocks = np.array_split(X, 1 + len(X) // 250)
        answers = [model.predict(np.asfortranarray(block), with_std, False, False) for block in blocks]
        return [np.concatenate([answer[k].ravel() for answer in answers]) for k in range(2)]

    return lambda X: predict(X, False)[0], lambda X: predict(X, True)


def smt(X: NDArray, y: NDArray) -> Predictors:
    from smt.surrogate_models import KRG

    model = KRG(theta0=[0.01] * X.shape[1], print_global=False)
    model.set_training_values(X, y)
    model.train()

    def mean(X: NDArray) -> NDArray:
        return model.predict_values(X).ravel()

    return mean, lambda X: (mean(X), np.sqrt(model.predict_variances(X)).ravel())


def openturns(X: NDArray, y: NDArray) -> Predictors:
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    covariance, basis = ot.SquaredExponential([1.0] * X.shape[1]), ot.ConstantBasisFactory(X.shape[1]).build()
    fitter = ot.GaussianProcessFitter(ot.Sample(X), ot.Sample(y[:, None]), covariance, basis)
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    result = regression.getResult()
    function, conditional = result.getMetaModel(), ot.GaussianProcessConditionalCovariance(result)

    def mean(X: NDArray) -> NDArray:
        return np.ravel(function(ot.Sample(X)))

    return mean, lambda X: (
        mean(X),
        np.sqrt(abs(np.ravel(conditional.getConditionalMarginalVariance(ot.Sample(X))))),
    )
