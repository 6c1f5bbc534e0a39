"""Time limits, Ctrl-C, checkpoints and workers, under [limits]."""

import itertools
import signal

import pytest
from common import known_values, slowly, stored

import certiframe
from certiframe.optimize.cone.box_solver import BoxSolver
from certiframe.optimize.parallel import dispatch
from certiframe.optimize.search import Search

NAME = "truss10_list"
BEST = known_values(NAME)["best"]


@pytest.fixture
def at_program(monkeypatch):
    """Does something just before one cone program of the run is solved."""

    def arrange(number, action):
        def solve(*arguments, plain=BoxSolver.solve, **options):
            if next(calls) == number:
                action()
            return plain(*arguments, **options)

        calls = itertools.count()
        monkeypatch.setattr(BoxSolver, "solve", solve)

    return arrange


def assert_holds(problem, result, path):
    assert result.lower_bound <= BEST <= result.objective * (1 + 1e-7)
    assert certiframe.verify(problem, path).lower_bound == result.lower_bound


@pytest.mark.parametrize("number", [0, 25])
def test_the_time_limit_leaves_a_design_and_a_proof(known, tmp_path, monkeypatch, at_program, number):
    at_program(number, lambda: monkeypatch.setattr(Search, "seconds_left", 0.0))
    result = certiframe.solve(known(NAME), certificate=tmp_path / "proof.json")
    assert (result.status, result.interrupted, result.notes[0]) == ("feasible", False, "The time limit was reached.")
    assert_holds(known(NAME), result, tmp_path / "proof.json")


@pytest.mark.parametrize("name", [NAME, "truss10_free", "portal"])
def test_with_no_time_at_all_there_is_still_a_design(known, tmp_path, name):
    result = certiframe.solve(known(name), time_limit=0, certificate=tmp_path / "proof.json")
    assert (result.status, certiframe.verify(known(name), tmp_path / "proof.json").valid) == ("feasible", True)


def test_ctrl_c_saves_the_search_and_resuming_finishes_it(known, tmp_path, at_program):
    problem, path, proof = known(NAME), tmp_path / "run.json", tmp_path / "proof.json"
    at_program(25, lambda: signal.raise_signal(signal.SIGINT))
    first = certiframe.solve(problem, checkpoint=path, certificate=proof)
    assert (first.interrupted, first.status, stored(path)["lower_bound"]) == (True, "feasible", first.lower_bound)
    assert_holds(problem, first, proof)
    assert 0.9 * BEST < first.lower_bound <= certiframe.solve(problem, checkpoint=path, time_limit=0).lower_bound

    second = certiframe.solve(problem, checkpoint=path, certificate=proof)
    assert second.status == "optimal"
    assert_holds(problem, second, proof)
    at_program(0, lambda: pytest.fail("a finished run was solved again"))
    # The checker's formula works the saved steps out again, and it allows less for rounding than the compiled one.
    assert 1 <= certiframe.solve(problem, checkpoint=path).lower_bound / second.lower_bound < 1 + 1e-10


@pytest.mark.parametrize("name", ["portal", slowly("truss10_free")])
def test_a_tighter_gap_can_follow_a_wider_one(known, tmp_path, name):
    problem, path, proof = known(name), tmp_path / "run.json", tmp_path / "proof.json"
    assert certiframe.solve(problem, gap=0.2, checkpoint=path).status == "optimal"
    assert certiframe.solve(problem, checkpoint=path, certificate=proof).status == "optimal"
    assert certiframe.verify(problem, proof).gap <= 1e-4


def test_a_checkpoint_for_other_limits_is_refused(known, tmp_path):
    problem, path = known("portal"), tmp_path / "run.json"
    certiframe.solve(problem, checkpoint=path, gap=0.5)
    other = problem.model_copy(update={"limits": {"stress": problem.limits["stress"]}})
    with pytest.raises(certiframe.InputError, match=r"another problem.*limits\.apex"):
        certiframe.solve(other, checkpoint=path)


@pytest.mark.slow
@pytest.mark.parametrize("name", [NAME, "truss10"])
def test_workers_merge_into_one_certificate(known, tmp_path, monkeypatch, name):
    def merge(*arguments, plain=dispatch.merge):
        merged.append(plain(*arguments))

    merged, proof = [], tmp_path / "proof.json"
    monkeypatch.setattr(dispatch, "merge", merge)
    monkeypatch.setattr(dispatch, "_ALONE", 0.0)
    result = certiframe.solve(known(name), workers=2, certificate=proof)
    assert (result.status, bool(merged)) == ("optimal", True)
    assert certiframe.verify(known(name), proof).lower_bound == result.lower_bound <= known_values(name)["best"]
