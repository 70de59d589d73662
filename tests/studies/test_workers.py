"""Threads that wait for the solver, and Dask clusters that have no workers or lose them."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import dask.config
import pytest
from adapter.test_optimise import BEST, knapsack
from core.test_deadline import now  # noqa: F401
from distributed import LocalCluster
from pytest import approx
from support import run

import wearout
from wearout.solvers.adapter import optimise
from wearout.solvers.core.methods import Settings
from wearout.studies.core.executors import run_all

ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}


def test_waiting_for_another_threads_solve_takes_none_of_the_time_limit(now, monkeypatch):  # noqa: F811
    class Busy:
        """Another thread has the solver for an hour."""

        def __enter__(self):
            now.seconds += 3600

        def __exit__(self, *_):
            pass

    def solve():
        settings = Settings(time_limit=5)
        return optimise.optimise(knapsack(), settings).objective, settings.remaining()

    monkeypatch.setattr(optimise, "ONE_AT_A_TIME", Busy())
    of_this_thread = Settings(time_limit=5)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve).result() == approx((-BEST, 5))
    assert of_this_thread.remaining() == 5 - 3600


def test_a_cluster_without_workers_says_so():
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster:
        arguments = ["sweep", wearout.example_path("pump-seal"), "--vary", "failure_cost=5,6"]
        done = run(*arguments, "--dask", cluster.scheduler_address, code=2, DASK_WEAROUT__WORKER_TIMEOUT="1")
    assert "warning: The Dask cluster has no workers" in done.stderr
    assert "start some with `dask worker" in done.stderr


def test_a_worker_that_comes_late_is_waited_for():
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp://", **ON_LOOPBACK) as cluster,
        cluster.get_client() as client,
    ):
        threading.Timer(2.5, cluster.scale, [1]).start()
        with pytest.warns(wearout.WearoutWarning, match="no workers"):
            assert run_all(abs, [-1, -2], client.get_executor()) == [1, 2]


def test_a_killed_worker_is_a_clear_error():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, **ON_LOOPBACK) as cluster,
        wearout.executor(dask=cluster.scheduler_address) as pool,
        pytest.raises(wearout.WearoutError, match="lack of memory"),
    ):
        run_all(os._exit, [1], pool)


def test_a_scheduler_that_stops_is_a_clear_error():
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster, wearout.executor(dask=cluster.scheduler_address) as pool:
        threading.Timer(0.3, cluster.close).start()
        with pytest.raises(wearout.WearoutError, match="scheduler has stopped"):
            run_all(abs, [-1], pool)
