"""A real scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from joblib import Parallel, delayed

from studies import Study
from studies.runs.cluster import on_cluster

from .conftest import wait_until

distributed = pytest.importorskip("distributed")

# Each run notes the process that started it. Once a few are done, a run of the doomed worker waits for its end.
SOLVER = """
import os, time
parent = os.getppid()
with open('parents', 'a') as file: file.write('%d ' % parent)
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
def cluster(child_environment, tmp_path):
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "processes": True,
    }
    with distributed.LocalCluster(n_workers=0, **options) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--local-directory", str(tmp_path / "dask")]
        workers = [
            subprocess.Popen(command, env=child_environment, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def figures(results):
    return [results[key] for key in ("factor_of_safety", "failure_probability", "surrogate", "sensitivities")]


def test_workers_give_the_serial_result_also_when_one_is_lost(cli, cluster, monkeypatch):
    address, workers = cluster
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

    def kill_the_worker_in_the_middle_of_a_run():
        wait_until(Path("waiting").exists, 60)
        workers[0].kill()

    serial = run("serial")
    n_runs = len(started())
    assert run("shared", "--scheduler", address) == serial
    assert (len(started()), set(started())) == (n_runs, {worker.pid for worker in workers})

    Path(f"doomed-{workers[0].pid}").touch()
    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill_the_worker_in_the_middle_of_a_run)
        assert run("lost", "--scheduler", address) == serial
        killing.result()
    assert len(started()) > n_runs  # the lost run, and any finished one that only that worker still held


@pytest.mark.slow
def test_searched_samples_and_large_arguments_survive_a_lost_worker(cluster):
    address, workers = cluster
    study, large = Study.from_example(), np.arange(100_000)

    def total(array, victim):
        import os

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
