import contextlib
import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from common import known_values, problem_path, stored, wait_until
from distributed import Client

import certiframe
from certiframe import InputError, Problem
from certiframe.optimize.parallel import cluster, code_digest, dispatch, pools
from certiframe.optimize.tree.relaxation import Effort

DASK = [sys.executable, "-m", "dask"]


def pool_workers(parent=None):
    children = psutil.Process(parent).children()
    return [child for child in children if child.status() != "zombie" and "LokyProcess" in " ".join(child.cmdline())]


@pytest.fixture
def harvests(monkeypatch):
    """Counts the tasks that come back, and calls `at_third` when the third does."""

    class Watch:
        count, at_third = 0, staticmethod(lambda: None)

    def merge(*arguments, plain=dispatch.merge):
        plain(*arguments)
        Watch.count += 1
        if Watch.count == 3:
            Watch.at_third()

    monkeypatch.setattr(dispatch, "merge", merge)
    return Watch


def assert_proved(known, tmp_path, **options):
    problem, proof = known("building1x4"), tmp_path / "proof.json"
    result = certiframe.solve(problem, method="branch", gap=0.02, certificate=proof, **options)
    assert (result.status, certiframe.verify(problem, proof).lower_bound) == ("optimal", result.lower_bound)
    assert result.lower_bound <= known_values("building1x4")["best"]
    return result


@pytest.mark.slow
def test_workers_merge_into_one_certificate_and_repeat_themselves(known, tmp_path, harvests):
    first, second = (assert_proved(known, tmp_path, workers=2) for _ in range(2))
    assert (first.areas, first.lower_bound) == (second.areas, second.lower_bound)
    assert (harvests.count > 6, pool_workers()) == (True, [])


@pytest.mark.slow
def test_a_killed_worker_loses_no_subtree(known, tmp_path, harvests):
    harvests.at_third = lambda: pool_workers()[0].kill()
    assert_proved(known, tmp_path, workers=2)
    assert harvests.count > 5


def test_workers_that_keep_failing_leave_the_work_to_this_process(known, tmp_path, monkeypatch):
    monkeypatch.setattr(pools._LocalPool, "_submit", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="the workers failed"):
        assert_proved(known, tmp_path, workers=2)


@pytest.mark.slow
def test_workers_share_the_parts_of_a_tall_frame(tmp_path, harvests, parts_alone):
    problem, proof = certiframe.building(1, 12), tmp_path / "proof.json"
    with parts_alone():
        assert certiframe.solve(problem, gap=0.25, workers=2, certificate=proof).status == "optimal"
    assert (certiframe.verify(problem, proof).valid, "parts" in stored(proof), harvests.count > 10) == (True,) * 3


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_workers_end_with_their_parent(number):
    command = [sys.executable, "-m", "certiframe", "solve", problem_path("building3x5"), "--workers", "2", "--json"]
    with subprocess.Popen(command, stdout=-1, stderr=-1, text=True, start_new_session=True) as run:
        wait_until(lambda: len(pool_workers(run.pid)) == 2)
        workers = pool_workers(run.pid)
        (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)  # a terminal signals the whole group
        out, err = run.communicate(timeout=60)
    wait_until(lambda: not any(worker.is_running() and worker.status() != "zombie" for worker in workers))
    if number == signal.SIGINT:
        assert (run.returncode, err, json.loads(out)["status"]) == (130, "", "feasible")


def test_a_sweep_survives_a_killed_worker_and_keeps_its_results_at_ctrl_c(cantilever):
    def progress(state):
        solved = int(state.activity.split()[0])
        if solved >= 2 and not killed:
            killed.append(pool_workers()[0].kill())
        if solved >= 20:
            raise KeyboardInterrupt

    killed = []
    swept = certiframe.sweep(Problem(**cantilever), range(1, 41), workers=2, progress=progress)
    assert (swept.interrupted, 20 <= len(swept.results) < 40) == (True, True)
    assert [result.problem.cases["main"].max_compliance for result in swept.results] == list(swept.limits)


def test_a_sweep_gives_the_same_with_workers(cantilever):
    alone, shared = (certiframe.sweep(Problem(**cantilever), [1, 2, 4], workers=count) for count in (1, 2))
    assert [result.areas for result in alone.results] == [result.areas for result in shared.results]


@contextlib.contextmanager
def dask_cluster(folder, count=2, *worker_options):
    """A scheduler and workers of our own, on the loopback address."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, **environment):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command, environment = [*DASK, *arguments, *local], os.environ | environment
            process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def add_worker(**environment):
            workers.append(start("worker", address, "--nthreads", "1", "--no-nanny", *worker_options, **environment))
            wait_until(lambda: len(client.nthreads()) == len(workers))

        scheduler, workers = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json"), []
        wait_until(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").stat().st_size)
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        client = stack.enter_context(Client(address, set_as_default=False))
        for _ in range(count):
            add_worker()
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, add_worker=add_worker)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "_PROBE_SECONDS", 0.1)
    return lambda symptom: monkeypatch.setitem(cluster._PATIENCE, symptom, 1.0)


@contextlib.contextmanager
def frozen_at_third(harvests, process):
    harvests.at_third = lambda: process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@pytest.mark.slow
def test_a_dask_cluster_sweeps_and_survives_a_killed_worker(cli, known, bracket, tmp_path, harvests):
    with dask_cluster(tmp_path) as dask:
        swept = cli("sweep", bracket, "--steps", 3, "--scheduler", dask.address, "--json").json
        assert [point["status"] for point in swept["points"]] == ["optimal"] * 3
        harvests.at_third = dask.workers[0].kill
        assert_proved(known, tmp_path, scheduler=dask.address)
        assert (harvests.count > 5, dask.workers[0].poll()) == (True, -signal.SIGKILL)


@pytest.mark.slow
@pytest.mark.parametrize("symptom", [cluster._SILENT, cluster._FROZEN])
def test_a_frozen_scheduler_or_worker_leaves_the_work_to_this_process(known, tmp_path, harvests, impatient, symptom):
    impatient(symptom)
    with (
        dask_cluster(tmp_path, 1) as dask,
        frozen_at_third(harvests, dask.scheduler if symptom == cluster._SILENT else dask.workers[0]),
        pytest.warns(UserWarning, match=f"{symptom}.*goes on in this process"),
    ):
        assert_proved(known, tmp_path, scheduler=dask.address)


@pytest.mark.slow
def test_ctrl_c_keeps_the_result_while_the_scheduler_is_frozen(known, tmp_path, harvests, monkeypatch):
    def trouble(self, plain=cluster.Cluster.trouble):
        plain(self)
        if harvests.count >= 3 and self._waited - self._asked > 1:  # a request is going unanswered
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(cluster.Cluster, "trouble", trouble)
    with dask_cluster(tmp_path, 1) as dask, frozen_at_third(harvests, dask.scheduler):
        result = certiframe.solve(known("building3x5"), method="branch", scheduler=dask.address)
    assert (result.interrupted, result.status) == (True, "feasible")


def test_a_sweep_goes_on_alone_when_the_workers_are_paused_for_memory(cantilever, tmp_path, impatient):
    impatient(cluster._PAUSED)
    with (
        dask_cluster(tmp_path, 1, "--memory-limit", "30MB") as dask,
        pytest.warns(UserWarning, match="paused for lack of memory"),
    ):
        swept = certiframe.sweep(Problem(**cantilever), range(1, 9), scheduler=dask.address)
    assert [result.status for result in swept.results] == ["optimal"] * 8


@pytest.fixture
def code_copy(tmp_path):
    copy = tmp_path / "site/certiframe"
    return shutil.copytree(Path(certiframe.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.slow
def test_a_worker_with_other_code_of_the_same_version_is_refused(cli, bracket, tmp_path, code_copy):
    def attempt():
        done = cli("solve", bracket, "--scheduler", dask.address)
        return done.status, "other code" in done.err, done.err.count("\n")

    with dask_cluster(tmp_path, 0) as dask:
        dask.add_worker(PYTHONPATH=str(code_copy.parent))
        assert attempt() == (0, False, 0)
        (code_copy / "optimize/sweep.py").write_text("# another release", encoding="utf-8")
        assert attempt() == (2, True, 1)


def test_the_digest_tells_code_apart_but_not_line_ends_or_places(monkeypatch, code_copy):
    ours, file = code_digest.code_digest(), code_copy / "proof/checker.py"
    monkeypatch.setattr(code_digest, "_PACKAGE", code_copy)
    file.write_bytes(b"\r\n".join(file.read_bytes().splitlines()))
    assert code_digest.code_digest() == ours
    file.write_bytes(file.read_bytes().replace(b"<", b">", 1))
    assert code_digest.code_digest() != ours


def test_a_worker_that_joins_late_with_other_code_does_no_task():
    task = pickle.dumps((abs, (-1,)))
    assert cluster._run_task(code_digest.loaded_digest(), task) == 1
    with pytest.raises(RuntimeError, match="other code"):
        cluster._run_task("0" * 64, task)


def test_an_unreachable_scheduler_is_a_clear_error(cli, bracket, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:  # ours, so that nothing else can be listening there
        deaf.bind(("127.0.0.1", 0))
        done = cli("solve", bracket, "--scheduler", address := f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert f"{address}: no Dask scheduler answers" in done.err


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"workers": 2, "scheduler": "x"}])
def test_bad_worker_counts_are_refused(cantilever, options):
    with pytest.raises(InputError, match="workers"):
        certiframe.solve(Problem(**cantilever), **options)


def test_a_turn_of_local_search_goes_to_one_task_alone():
    effort = Effort(solves=100)
    first, second = effort.lend(), effort.lend()
    second.solves += 1000
    assert (first.claim_local_search(), first.claim_rounding()) == (True, True)
    assert (second.claim_local_search(), second.claim_rounding()) == (False, False)
    effort.solves += 1000
    assert effort.lend().claim_rounding()
