"""A real scheduler and worker processes, on loopback."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from joblib import Parallel, delayed, parallel_config

import slope
from studies import StoredModel, Study, StudyError, on_cluster
from surrogates import RandomVariables, normal

from .conftest import wait_until

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the solver watches its parent as on POSIX")

# Each run notes the process that started it. Once a few are done, a held run waits for a second worker to
# start one, and a run of the doomed worker waits for its end.
SOLVER = """
import os, time
parent = os.getppid()
with open('parents', 'a') as file: file.write('%d ' % parent)
while os.path.exists('hold') and len(runs := open('parents').read().split()) > 2 and len(set(runs)) < 2:
    open('holding', 'w').close()
    time.sleep(0.02)
if os.path.exists('doomed-%d' % parent) and len(open('parents').read().split()) > 3:
    open('waiting', 'w').close()
    while os.getppid() == parent: time.sleep(0.02)
print({c} / 10 - {q} / 50 + 0.6)
"""
STUDY = f"""
estimators = [{{ kind = "monte_carlo", n_samples = 5000 }}]
surrogate.design.n_samples = 12
model = {{ kind = "outside_command", command = {json.dumps([sys.executable, "-S", "-c", SOLVER])} }}
[variables]
c = {{ distribution = "lognormal", mean = 10, cov = 0.3 }}
q = {{ distribution = "gumbel", mean = 10, cov = 0.3 }}
"""


@pytest.fixture
def scheduler(child_environment, tmp_path):
    """Its address, and a function that starts a worker with one thread and waits for it to join."""
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "processes": True,
    }
    workers = []

    def add_worker(*first_on_path):
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--local-directory", str(tmp_path / "dask")]
        path = os.pathsep.join([*map(str, first_on_path), child_environment["PYTHONPATH"]])
        count = len(local.scheduler.workers)
        workers.append(
            subprocess.Popen(command, env=child_environment | {"PYTHONPATH": path}, stderr=subprocess.DEVNULL)
        )
        wait_until(lambda: len(local.scheduler.workers) > count)
        return workers[-1]

    with distributed.LocalCluster(n_workers=0, **options) as local:
        try:
            yield local.scheduler_address, add_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def figures(results):
    return [results[key] for key in ("factor_of_safety", "failure_probability", "surrogate", "sensitivities")]


def test_a_lone_a_late_and_a_lost_worker_give_the_serial_result(cli, scheduler, monkeypatch):
    address, add_worker = scheduler
    monkeypatch.setattr("studies.StudyResults.write", lambda self, folder: {})
    Path("study.toml").write_text(STUDY)
    parents = Path("parents")

    def run(folder, *options):
        parents.write_text("")
        status, out, err = cli("run", "--allow-command", "--json", "--out", folder, *options)
        assert status == 0, err
        return figures(json.loads(out))

    def started():
        return [int(pid) for pid in parents.read_text().split()]

    def join_late():
        wait_until(Path("holding").exists, 60)
        return add_worker()

    def kill_in_the_middle_of_a_run():
        wait_until(Path("waiting").exists, 60)
        first.kill()

    serial = run("serial")
    n_runs, first = len(started()), add_worker()
    Path("study.toml").write_text(STUDY.replace("model = {", "model = { store_runs = false,"))
    assert run("lone", "--scheduler", address) == serial
    assert set(started()) == {first.pid}

    Path("study.toml").write_text(STUDY)
    with ThreadPoolExecutor(1) as pool:
        Path("hold").touch()
        joining = pool.submit(join_late)
        assert run("late", "--scheduler", address) == serial
        assert (len(started()), set(started())) == (n_runs, {first.pid, joining.result().pid})
        Path("hold").unlink()

        Path(f"doomed-{first.pid}").touch()
        killing = pool.submit(kill_in_the_middle_of_a_run)
        assert run("lost", "--scheduler", address) == serial
        killing.result()
    assert len(started()) > n_runs  # the lost run, and any finished one that only that worker still held


def test_a_worker_with_other_code_is_refused_and_stores_nothing(cli, scheduler, tmp_path, monkeypatch):
    address, add_worker = scheduler
    shutil.copytree(Path(slope.__file__).parent, "there/slope", ignore=shutil.ignore_patterns("__pycache__"))
    with open("there/slope/__init__.py", "a") as file:
        file.write("IS_ANOTHER_RELEASE = True\n")
    for folder, shift in (("here", 1), ("there", 2)):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "site_model.py").write_text(f"def margin(X): return X[:, 0] + {shift}")
    monkeypatch.syspath_prepend(tmp_path / "here")
    monkeypatch.delitem(sys.modules, "site_model", raising=False)
    add_worker(tmp_path / "there")

    Path("study.toml").write_text(STUDY)
    status, _, err = cli("run", "--allow-command", "--scheduler", address)
    assert (status, Path("parents").exists()) == (1, False)
    assert re.search("other code.*there: slope\\.", err)

    model = StoredModel(import_module("site_model").margin, "runs.sqlite", n_jobs=-1)
    model.fit(RandomVariables({"u": normal(0, 1)}))
    with (
        distributed.Client(address),
        parallel_config("dask"),
        pytest.raises(StudyError, match=r"site_model\.margin"),
    ):
        model.predict([[1.0], [2.0]])
    assert (model.predict([[1.0], [2.0]]).tolist(), model.n_reused_) == ([2, 3], 0)

    with on_cluster(address), pytest.raises(StudyError, match="other code"):  # work that is not stored
        Parallel(-1)(delayed(abs)(number) for number in range(3))


def test_no_worker_or_one_of_an_early_release_is_an_error_and_no_wait(cli, scheduler, monkeypatch, tmp_path):
    address, add_worker = scheduler
    monkeypatch.setattr("studies.runs.cluster._SECONDS_TO_WAIT_FOR_A_WORKER", 0.1)
    Path("study.toml").write_text(STUDY)
    assert "No worker joined" in cli("run", "--allow-command", "--scheduler", address).err
    Path("early/studies").mkdir(parents=True)
    Path("early/studies/__init__.py").touch()
    add_worker(tmp_path / "early")
    assert "other code" in cli("run", "--allow-command", "--scheduler", address).err


@pytest.mark.slow
def test_searched_samples_and_large_arguments_survive_a_lost_worker(scheduler):
    address, workers = scheduler[0], [scheduler[1]() for _ in range(2)]
    study, large = Study.from_example(), np.arange(100_000)

    def total(array, victim):
        if os.getpid() == victim:
            os._exit(1)
        time.sleep(0.1)
        return array.sum()

    with on_cluster(address):
        shared = study.run(n_jobs=-1).to_dict()
        totals = Parallel(-1)(delayed(total)(large + index, workers[0].pid) for index in range(8))
    assert shared["estimators"] == study.run().to_dict()["estimators"]
    assert totals == [(large + index).sum() for index in range(8)]
    assert workers[0].poll() == 1
