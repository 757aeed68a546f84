import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process.kernels import RBF

from surrogates import Kriging

VERSION_1 = Path(__file__).with_name("kriging_version_1.json")
X = np.random.default_rng(0).random((15, 3))
Y = np.column_stack([np.sin(3 * X[:, 0]) + X[:, 1], X.prod(axis=1)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_version_1_file_opens(encoding, tmp_path):
    (tmp_path / "copy.json").write_text(VERSION_1.read_text(), encoding=encoding)
    kriging = Kriging.load(tmp_path / "copy.json")
    mean, std = kriging.predict(pd.DataFrame({"cohesion": [10], "φ": [30]}), return_std=True)
    assert (kriging.regression, kriging.correlation) == ("linear", "matern52")
    assert mean[0] == pytest.approx(10 / 20 + np.tan(np.radians(30)), abs=1e-4)
    assert 0 < std[0] < 1e-3


@pytest.mark.parametrize(
    ("kriging", "rows", "y"),
    [
        (Kriging(), X, Y[:, 0]),
        (Kriging("quadratic", "spherical"), X, Y),
        (Kriging(length_scale=np.array([1, 2, 3]), nugget=0), X, Y[:, :1]),
        (Kriging(fit_noise=True, length_scale_bounds=(0.1, 9)), X * [1, 0, 1], Y),
        (Kriging(), X[[*range(12), 0, 1, 2]], Y[:, 0]),
        (Kriging(), X[:1], Y[:1, 0]),
    ],
)
def test_a_loaded_model_predicts_the_same(kriging, rows, y, tmp_path):
    # Arguments changed since the fit do not describe it, and are not saved.
    kriging.fit(rows, y).set_params(correlation="linear").save(tmp_path / "model.json")
    loaded = Kriging.load(tmp_path / "model.json")
    np.testing.assert_array_equal(loaded.predict(X + 0.1, True), kriging.predict(X + 0.1, True))
    np.testing.assert_array_equal(loaded.q2_, kriging.q2_)
    assert [path.name for path in tmp_path.iterdir()] == ["model.json"]


@pytest.mark.parametrize("options", [{}, {"nugget": np.linspace(0, 0.1, 15)}, {"fit_noise": True}])
def test_weights_and_a_nugget_for_each_row_are_saved(options, tmp_path):
    kriging = Kriging(**options).fit(X[[*range(12), 0, 1, 2]], Y, sample_weight=np.arange(15) % 4)
    kriging.save(tmp_path / "model.json")
    loaded = Kriging.load(tmp_path / "model.json")
    np.testing.assert_array_equal(loaded.predict(X + 0.1, True), kriging.predict(X + 0.1, True))
    np.testing.assert_array_equal(loaded.loo_residuals_, kriging.loo_residuals_)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(version=3), "version 3"),
        (lambda d: d.update(version=2), "version 2 needs the key 'sample_weight'"),
        (lambda d: d.pop("format"), "format"),
        (lambda d: d.pop("outputs"), "lacks the key 'outputs'"),
        (lambda d: d["arguments"].pop("regression"), "lacks the key 'regression'"),
        (lambda d: d["y"].pop(), "do not agree"),
        (lambda d: d["X"][0].pop(), "X must be a full table"),
        (lambda d: d.update(y=[float("nan")] * 12), "not finite"),
        (lambda d: d["outputs"][0]["length_scale"].pop(), "2 numbers"),
        (lambda d: d["outputs"][0].update(nugget=-1), "nugget"),
        (lambda d: d["arguments"].update(correlation="os.system"), "correlation must be one of"),
    ],
)
def test_a_damaged_file_is_refused_by_name(damage, message, tmp_path):
    document = json.loads(VERSION_1.read_text())
    damage(document)
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=rf"bad\.json.*{message}"):
        Kriging.load(tmp_path / "bad.json")


def test_own_correlation_is_not_saved(tmp_path):
    with pytest.raises(ValueError, match="pickle"):
        Kriging(correlation=RBF()).fit(X, Y).save(tmp_path / "model.json")
