"""Time limits, Ctrl-C, checkpoints and workers, in a search by windows."""

import signal
import time
from unittest import mock

import pytest
from common import stored
from window_frames import feasible_designs, searched, taking_windows, tower_model

import certiframe
from certiframe import _deadline
from certiframe.optimize.limits.windows import partition
from certiframe.optimize.limits.windows.decomposition import Decomposition
from certiframe.optimize.parallel import dispatch, tasks
from certiframe.optimize.tree.tree import Tree
from certiframe.proof.certificate import WindowBound, opened

KIND = "space"


def assert_holds(result, path):
    best = feasible_designs(KIND, 0)[1].min()
    assert certiframe.verify(result.problem, path).lower_bound == result.lower_bound <= best
    assert result.weight >= best * (1 - 1e-9)
    assert any(step["step"] == "windows" for step in stored(path)["steps"])


@pytest.mark.parametrize("grace", [1e6, 0.0], ids=["in time", "past the grace period"])
def test_the_time_limit_leaves_what_the_windows_had_proved(tmp_path, monkeypatch, grace):
    def proved(state, plain=Decomposition.proved):
        found = plain(state)
        if state.mixture and not bounds:
            bounds.append(found.bounds.min())
            monkeypatch.setattr(_deadline.current_deadline(), "_limit", time.perf_counter())
            monkeypatch.setattr(_deadline, "GRACE", grace)
        return found

    bounds = []
    monkeypatch.setattr(Decomposition, "proved", proved)
    result, _ = searched(KIND, 0, certificate=tmp_path / "proof.json")
    assert (result.status, result.notes[0]) == ("feasible", "The time limit was reached.")
    assert result.lower_bound == pytest.approx(bounds[0], rel=1e-6)
    assert_holds(result, tmp_path / "proof.json")


def test_ctrl_c_saves_the_search_and_resuming_finishes_it(tmp_path):
    def split(tree, node, step, plain=Tree.split):
        signal.raise_signal(signal.SIGINT)
        return plain(tree, node, step)

    path, proof = tmp_path / "run.json", tmp_path / "proof.json"
    with mock.patch.object(Tree, "split", split):
        first, _ = searched(KIND, 0, checkpoint=path, certificate=proof)
    assert (first.interrupted, first.status) == (True, "feasible")
    assert_holds(first, proof)
    assert first.lower_bound <= certiframe.solve(first.problem, checkpoint=path, time_limit=0).lower_bound

    second, steps = searched(KIND, 0, checkpoint=path, certificate=proof)
    assert second.status == "optimal"
    assert steps, "the boxes that were resumed have lost their windows"
    assert_holds(second, proof)


@pytest.mark.slow
@pytest.mark.filterwarnings("error:the workers failed")
def test_the_window_steps_of_workers_merge_into_one_certificate(tmp_path, monkeypatch):
    def perform(task):
        """It runs in a worker, which the patches of this process do not reach."""
        with mock.patch.multiple(partition, _FEWEST_WINDOWS=2, _FEWEST_VARIABLES=1):
            return tasks.perform(task)

    def replay(tree, node, steps, outcomes, plain=tasks.replay):
        merged.extend(step for step in opened(steps) if isinstance(step, WindowBound))
        return plain(tree, node, steps, outcomes)

    merged, proof = [], tmp_path / "proof.json"
    monkeypatch.setattr(dispatch, "perform", perform)
    monkeypatch.setattr(tasks, "replay", replay)
    monkeypatch.setattr(dispatch, "_ALONE", 0.0)
    with taking_windows():
        result = certiframe.solve(tower_model(KIND, 0).frame.problem, gap=1e-6, workers=2, certificate=proof)
    assert merged
    assert result.status == "optimal"
    assert_holds(result, proof)
