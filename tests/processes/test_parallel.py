"""Pieces of work on every kind of executor."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from rplfit import RplfitError, parallel
from rplfit.inference import replicates
from rplfit.parallel.pool import ProcessPool
from tests.processes import chores


class Foreign(Executor):
    """An executor of an unknown kind, which notes the most tasks that it held at once."""

    def __init__(self):
        self.inner, self.futures, self.most = ThreadPoolExecutor(2), [], 0

    def submit(self, function, *arguments):
        future = self.inner.submit(function, *arguments)
        self.futures = [future, *(other for other in self.futures if not other.done())]
        self.most = max(self.most, len(self.futures))
        return future

    def shutdown(self, wait=True):
        self.inner.shutdown(wait)


def spawned(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
    with LocalCluster(host="127.0.0.1", **options) as cluster:  # noqa: SIM117
        with Client(cluster, set_as_default=False) as client:
            yield client


@pytest.fixture(scope="module", params=["threads", "foreign", "spawn", "ours", "dask", "dask's"])
def executor(request):
    if request.param.startswith("dask"):
        client = request.getfixturevalue("client")
        yield client if request.param == "dask" else client.get_executor()
        return
    makers = {
        "threads": lambda: ThreadPoolExecutor(2),
        "foreign": Foreign,
        "spawn": lambda: spawned(2),
        "ours": lambda: ProcessPool(2),
    }
    with makers[request.param]() as pool:
        yield pool


def test_results_come_in_order_and_the_data_is_sent_once(executor):
    shared = chores.Parcel(np.arange(50_000.0))
    results = parallel.run(chores.look_up, shared, range(3000), executor)
    assert [value for value, _ in results] == list(range(3000))
    assert shared.times_sent <= 1
    if isinstance(executor, ProcessPoolExecutor | ProcessPool):  # Dask moves its copies about
        assert len({copy for _, copy in results}) <= 2
    assert parallel.run(chores.look_up, shared, [], executor) == []


def test_pieces_arrive_as_they_are(executor):
    pieces = [(len, "ab"), ["x"], {"a": 1}, None]
    assert parallel.run(chores.echo, [1], pieces, executor) == [([1], p) for p in pieces]


def test_an_error_calls_off_the_rest_and_the_executor_stays_usable(executor, tmp_path):
    with pytest.raises(RplfitError, match="piece 3") as caught:
        parallel.run(chores.fail_early, tmp_path, range(100_000), executor)
    assert caught.value.code == "too-large"
    assert parallel.run(chores.echo, 0, range(4), executor) == [(0, k) for k in range(4)]
    assert len(os.listdir(tmp_path)) < 1000


def test_runs_in_several_threads_share_one_executor(executor):
    with ThreadPoolExecutor(3) as callers:
        runs = callers.map(lambda k: parallel.run(chores.echo, k, range(40), executor), range(3))
        assert list(runs) == [[(k, piece) for piece in range(40)] for k in range(3)]


@pytest.mark.parametrize(("told", "most"), [(3, 6), (None, 64)])
def test_few_tasks_are_in_flight(told, most):
    with Foreign() as pool:
        pool.num_workers = told
        parallel.run(lambda _, __: time.sleep(0.001), None, range(300), pool)
    assert 2 < pool.most <= most


def test_threads_stop_within_a_task():
    failing, done = threading.Event(), []

    def work(_, piece):
        if piece > 20_000 and not failing.is_set():
            failing.set()
            raise KeyboardInterrupt
        if failing.is_set():
            done.append(time.sleep(0.05))

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        parallel.run(work, None, range(200_000), pool)
    assert len(done) < 50


@pytest.mark.parametrize("make", [spawned, ProcessPool])
def test_a_lost_worker_suggests_memory_and_leaves_no_file(make, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with make(1) as pool, pytest.raises(RplfitError, match="memory") as caught:
        parallel.run(chores.die, None, range(100), pool)
    assert isinstance(caught.value, BrokenExecutor)
    assert not list(tmp_path.glob("rplfit*"))


def test_processes_work_without_a_temporary_folder(tmp_path, monkeypatch):
    with spawned(1) as pool:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
        assert parallel.run(chores.echo, 0, [1, 2], pool) == [(0, 1), (0, 2)]


def test_what_cannot_be_sent_to_a_cluster_is_explained(client):
    with pytest.raises(RplfitError, match="cannot be sent"):
        parallel.run(chores.echo, threading.Lock(), [1], client)


def test_a_cluster_keeps_nothing_after_a_run(client):
    parallel.run(chores.echo, np.zeros(3), range(50), client)
    deadline = time.monotonic() + 30
    while client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_cluster_that_loses_every_worker_midway_gives_the_same_results(client, tmp_path):
    before = set(client.run(os.getpid).values())
    results = parallel.run(chores.die_once, (tmp_path, before), range(60), client)
    assert results == list(range(60))
    assert len(os.listdir(tmp_path)) == 2


@pytest.mark.parametrize("batch", [1, 7, 1000])
def test_batches_keep_each_replicates_stream(batch):
    class Batched:
        def rows(self, rngs):
            sizes.append(len(rngs))
            return np.array([[rng.random()] for rng in rngs])

    Batched.batch, sizes = batch, []
    entropy = np.random.default_rng(5).integers(2**32, size=4).tolist()
    seeds = np.random.SeedSequence(entropy).spawn(20)
    expected = [[np.random.default_rng(seed).random()] for seed in seeds]
    assert replicates.run(Batched(), 20, 5, None, False).tolist() == expected
    assert max(sizes) == min(batch, 20)
    with ThreadPoolExecutor(2) as pool:
        assert replicates.run(Batched(), 20, 5, pool, False).tolist() == expected


def test_a_progress_bar_leaves_no_thread_and_no_start_method():
    script = (
        "import multiprocessing, threading; from rplfit import parallel\n"
        "parallel.run(max, 0, range(5), progress=True, fits=50)\n"
        "print(threading.active_count(), multiprocessing.get_start_method(allow_none=True))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "1 None\n"
    assert "/50" in done.stderr
