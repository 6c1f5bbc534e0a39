import errno
import json
import os
import signal
import subprocess
import sys

import pytest
from common import known_values, problem_path, slowly, stored, wait_until

import certiframe
from certiframe.optimize.cone.clarabel_solver import ClarabelSolver


def interrupted_at(problem, path, gap_reached, **options):
    def progress(state):
        if state.gap and state.gap < gap_reached and not signalled:
            signalled.append(signal.raise_signal(signal.SIGINT))

    signalled = []
    return certiframe.solve(problem, checkpoint=path, progress=progress, **options)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
def test_a_stopped_run_resumes_from_no_worse(cli, tmp_path, number):
    file, path, proof = problem_path("building3x5"), tmp_path / "run.json", tmp_path / "proof.json"
    often = "from certiframe.optimize import checkpoint as c; c._INTERVAL = 0.1; import certiframe.__main__"
    with subprocess.Popen(
        [sys.executable, "-c", often, "solve", file, "--checkpoint", path, "--json"], stdout=-1
    ) as run:
        wait_until(lambda: stored(path)["lower_bound"] > 2300)
        run.send_signal(number)
        out, _ = run.communicate()
    last = stored(path)
    if number == signal.SIGTERM:
        assert (run.returncode, json.loads(out)["lower_bound"]) == (130, last["lower_bound"])
    resumed = cli("solve", file, "--checkpoint", path, "--time-limit", 0, "--certificate", proof, "--json").json
    assert resumed["objective"] <= last["objective"]
    assert resumed["lower_bound"] >= last["lower_bound"]
    assert cli("verify", file, proof).status == 0


@pytest.mark.parametrize(("name", "reached"), [("frame21_weight", 0.9), ("rolled_sections", 0.1), ("floor_loads", 0.1)])
def test_resuming_finishes_the_proof_without_redoing_it(known, tmp_path, monkeypatch, name, reached):
    problem, path, proof = known(name), tmp_path / "run.json", tmp_path / "proof.json"
    first = interrupted_at(problem, path, reached)
    second = certiframe.solve(problem, checkpoint=path, certificate=proof)
    assert (first.interrupted, first.status, second.status) == (True, "feasible", "optimal")
    assert second.objective == pytest.approx(known_values(name)["optimum"], rel=1e-4)
    assert certiframe.verify(problem, proof).valid
    monkeypatch.setattr(ClarabelSolver, "solve", lambda *_: pytest.fail("a finished run was solved again"))
    # The search's compiled bound allows more for rounding than the checker's, by which a run is resumed.
    assert 1 <= certiframe.solve(problem, checkpoint=path).lower_bound / second.lower_bound < 1 + 1e-10


@pytest.mark.slow
def test_the_parts_of_a_tall_frame_are_resumed(tmp_path, parts_alone):
    problem, path, proof = certiframe.building(1, 12), tmp_path / "run.json", tmp_path / "proof.json"
    with parts_alone():
        first = interrupted_at(problem, path, 0.4)
    assert "parts" in stored(path)["proofs"]
    assert certiframe.solve(problem, checkpoint=path, time_limit=0).lower_bound >= first.lower_bound
    assert certiframe.solve(problem, checkpoint=path, gap=0.25, certificate=proof).status == "optimal"
    assert certiframe.verify(problem, proof).valid


@pytest.mark.parametrize("method", ["branch", slowly("moments")])
def test_a_tighter_gap_can_follow_a_wider_one(known, tmp_path, method):
    problem, path = known("building1x2"), tmp_path / "run.json"
    assert certiframe.solve(problem, gap=0.05, checkpoint=path, method=method).status == "optimal"
    assert certiframe.solve(problem, gap=1e-5, checkpoint=path).status == "optimal"


def test_a_quick_look_with_a_wide_gap_keeps_the_tree(known, tmp_path):
    problem, path = known("building2x3"), tmp_path / "run.json"
    interrupted_at(problem, path, 0.25, method="branch")
    steps = len(stored(path)["proofs"]["tree"]["steps"])
    assert certiframe.solve(problem, gap=0.9, checkpoint=path).status == "optimal"
    certiframe.solve(problem, checkpoint=path, time_limit=0)
    assert len(stored(path)["proofs"]["tree"]["steps"]) == steps > 10


def one_letter_changed(text):
    at = text.index('"displacements": "') + 20
    return text[:at] + ("A" if text[at] != "A" else "B") + text[at + 1 :]


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (one_letter_changed, "checksum"),
        (lambda text: "", "not a checkpoint"),
        (lambda text: "my notes", "not a checkpoint"),
        (lambda text: text.replace('"format": 7', '"format": 8', 1), "upgrade"),
        (None, "another problem"),
    ],
)
def test_a_foreign_or_damaged_checkpoint_is_refused_and_left_alone(cli, bracket, tmp_path, damage, reason):
    path = tmp_path / "run.json"
    assert cli("solve", bracket if damage else problem_path("chain5"), "--checkpoint", path).status == 0
    text = (damage or str)(path.read_text())
    path.write_text(text)
    done = cli("solve", bracket, "--checkpoint", path)
    assert (done.status, path.read_text()) == (2, text)
    assert reason in done.err
    assert str(path) in done.err


def test_a_full_disk_leaves_the_last_checkpoint_whole(known, tmp_path, monkeypatch):
    problem, path = known("frame21_weight"), tmp_path / "run.json"
    interrupted_at(problem, path, 0.9)
    before = path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="No space left.*the run goes on"):
        assert certiframe.solve(problem, checkpoint=path).status == "optimal"
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
