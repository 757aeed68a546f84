"""Worker processes on this machine."""

import gc
import pickle
import sys
from importlib import import_module

import numpy as np
import pytest
from joblib import parallel_config
from joblib.externals.loky import get_reusable_executor
from numba.core.registry import CPUDispatcher

from slope import LimitEquilibrium, Material, Section, SlipSurfaceStress, StrengthReduction
from studies import StoredModel, StudyError
from studies.runs.same_code import SameCode
from surrogates import MonteCarlo, RandomVariables, normal

INPUTS = RandomVariables({"a": normal(0, 1), "b": normal(0, 1)})
# Python 3.12 warns of a fork wherever there are threads, as under pytest-xdist.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


class CountsWritableArrays:
    failure_threshold = 1.0

    def __init__(self):
        self.table = np.zeros(200_000)  # joblib maps arrays of over 1 MB as read-only files

    def predict(self, X):
        return np.full(len(X), int(self.table.flags.writeable) + int(X.flags.writeable))


@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
def test_every_backend_runs_the_model_on_writable_arrays(backend, tmp_path):
    model = CountsWritableArrays()
    with parallel_config(backend):
        stored = StoredModel(model, tmp_path / "runs.sqlite", n_jobs=2).fit(INPUTS)
        assert stored.predict(INPUTS.sample(5, random_state=0)).tolist() == [2] * 5
        with pytest.warns(UserWarning, match="No sample fell below"):
            analysis = MonteCarlo(model, n_samples=10, n_jobs=2, random_state=0).fit(INPUTS)
    assert set(analysis.values_) == {2}


@pytest.mark.parametrize(
    ("kind", "options", "n_rows"),
    [
        (LimitEquilibrium, {}, 512),
        (StrengthReduction, {"element_size": 5}, 2),
        (SlipSurfaceStress, {"element_size": 5}, 2),
    ],
)
def test_slope_models_compile_nothing_for_read_only_arrays(kind, options, n_rows):
    model = kind(Section.simple(10, 40, Material(19, 15, 25)), **options).fit(features=["soil.cohesion"])
    X, buffers = np.linspace(12, 18, n_rows)[:, None], []
    sent = pickle.dumps((model, X), 5, buffer_callback=buffers.append)  # as Dask sends them
    expected = model.predict(X)
    kernels = [item for item in gc.get_objects() if type(item) is CPUDispatcher]
    compiled = [kernel.signatures for kernel in kernels]
    copy, rows = pickle.loads(sent, buffers=[bytes(buffer.raw()) for buffer in buffers])
    assert not rows.flags.writeable
    np.testing.assert_array_equal(copy.predict(rows), expected)
    assert [kernel.signatures for kernel in kernels] == compiled
    with parallel_config("multiprocessing"):
        np.testing.assert_array_equal(model.set_params(n_jobs=2).predict(X), expected)


USED = """
import logging, numpy as np, pandas as pd
from scipy import stats
from surrogates import RandomVariables, lognormal
log, tests = logging.getLogger(__name__), pd.DataFrame({"c": [1.0, 3.0]})
inputs, load = RandomVariables({"a": lognormal(2, 1)}), stats.rv_histogram(([1, 2], [0, 1, 2]), density=False)
class Site:
    def __init__(self): self.spread, self.rain = stats.norm(), stats.Normal()
site = Site()
def margin(X):
    log.debug("called")
    return X[:, 0] + inputs.mean[0] + load.cdf(2) + site.spread.mean() + site.rain.mean() + tests.c.sum()
"""


def test_a_fresh_worker_agrees_with_a_module_that_has_been_used(tmp_path, monkeypatch):
    (tmp_path / "site_used.py").write_text(USED)
    monkeypatch.syspath_prepend(tmp_path)
    get_reusable_executor().shutdown()  # its workers would keep the old sys.path
    assert (margin := import_module("site_used").margin)(np.zeros((1, 2))) == 7
    with parallel_config("loky"):
        assert StoredModel(margin, None, n_jobs=2).fit(INPUTS).predict(np.eye(2)).tolist() == [8, 7]


SOURCE = """
from site_constants import scale
import site_constants
SHIFT = 1
def margin(X): return scale(X[:, 0]) + SHIFT
class Model:
    def predict(self, X): return self.helper(X) * site_constants.K
    def helper(self, X): return X[:, 0] + 10
"""


@pytest.mark.parametrize(
    ("task", "old", "new"),
    [
        (lambda module: module.margin, "SHIFT = 1", "SHIFT = 22"),
        (lambda module: module.margin, "K = 3", "K = 44"),
        (lambda module: module.margin, "def margin", "def renamed"),
        (lambda module: module.Model().predict, "+ 10", "+ 100"),
        (lambda module: module.Model().predict, "K = 3", "K = 44"),
        (lambda module: lambda X: module.margin(X), "* x", "** x"),
    ],
)
def test_a_task_runs_only_where_its_modules_are_the_same(task, old, new, tmp_path, monkeypatch):
    def load(edit):
        for name, source in (("site_constants", "K = 3\ndef scale(x): return K * x"), ("site_slope", SOURCE)):
            (tmp_path / f"{name}.py").write_text(edit(source))
            monkeypatch.delitem(sys.modules, name, raising=False)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr("studies.runs.same_code._proven", set())
        return import_module("site_slope")

    function, X = task(load(str)), np.ones((1, 1))
    sent, expected = pickle.dumps(SameCode(function)), function(X)
    load(lambda source: source + "\n# Only a comment is new.")
    assert pickle.loads(sent)(X) == expected
    load(lambda source: source.replace(old, new))
    with pytest.raises(StudyError, match=r"other code.*site_slope\."):
        pickle.loads(sent)(X)
