"""SMT and OpenTURNS. Each function fits, and returns a predictor of the mean."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from surrogates import RandomVariables


def smt_mfk(X: NDArray, y: NDArray, X_low: NDArray, y_low: NDArray) -> Callable:
    from smt.applications import MFK

    model = MFK(theta0=[0.1] * X.shape[1], print_global=False)
    model.set_training_values(X_low, y_low, name=0)
    model.set_training_values(X, y)
    model.train()
    return lambda rows: model.predict_values(rows).ravel()


def smt_gekpls(X: NDArray, y: NDArray, gradients: NDArray) -> Callable:
    """For rows in the unit cube."""
    from smt.design_space import DesignSpace
    from smt.surrogate_models import GEKPLS

    cube = DesignSpace(np.tile([0.0, 1.0], (X.shape[1], 1)))
    model = GEKPLS(design_space=cube, theta0=[0.01] * 2, n_comp=2, extra_points=2, print_global=False)
    model.set_training_values(X, y)
    for column, slopes in enumerate(gradients.T):
        model.set_training_derivatives(X, slopes[:, None], column)
    model.train()
    return lambda rows: model.predict_values(rows).ravel()


def openturns_lars(X: NDArray, y: NDArray, inputs: RandomVariables, degree: int) -> Callable:
    """For independent inputs, each uniform or lognormal."""
    import openturns as ot

    marginals = [
        ot.Uniform(*map(float, one.support()))
        if np.isfinite(one.support()).all()
        else ot.LogNormalMuSigma(float(one.mean()), float(one.std())).getDistribution()
        for one in inputs.marginals.values()
    ]
    basis = ot.OrthogonalProductPolynomialFactory(
        [ot.StandardDistributionPolynomialFactory(one) for one in marginals]
    )
    terms = ot.FixedStrategy(basis, basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree))
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    algorithm = ot.FunctionalChaosAlgorithm(
        X, y[:, None], ot.JointDistribution(marginals), terms, ot.LeastSquaresStrategy(selection)
    )
    algorithm.run()
    model = algorithm.getResult().getMetaModel()
    return lambda rows: np.ravel(model(rows))
