"""What a release offered keeps working. Never edit or remove the files in data/released; add to them."""

import shutil
from pathlib import Path

import pytest

import certiframe

RELEASED = Path(__file__).parent / "data/released"


def test_the_public_names_stay():
    released = """Analysis InputError Load LoadCase Material Member MemberLoad Problem Profile
        Progress Result Section Spring Status
        Verdict analyze building grid load load_catalogue load_result save save_result solve verify
        Sweep draw export save_figure save_report sweep to_pynite"""
    assert set(released.split()) <= set(certiframe.__all__)
    for name in certiframe.__all__:
        assert getattr(certiframe, name).__name__ == name


def test_the_engines_public_names_stay():
    for package, released in {
        certiframe.poly: "Answer Sizes Status minimize sizes",
        certiframe.sdp: "Problem Solution Status read_sdpa solve write_sdpa",
    }.items():
        assert set(released.split()) <= set(package.__all__)
        assert [getattr(package, name).__name__ for name in package.__all__] == package.__all__


def test_format_1_parts_and_checkpoints_still_open(tmp_path):
    result = certiframe.load_result(RELEASED / "format1/parts_result.json")
    assert (
        certiframe.verify(result.problem, RELEASED / "format1/parts_certificate.json").lower_bound == result.lower_bound
    )
    assert result.history[-1][1:] == (result.objective, result.lower_bound)
    resumed = certiframe.solve(
        result.problem, time_limit=0, checkpoint=shutil.copy(RELEASED / "format1/checkpoint.json", tmp_path)
    )
    assert (resumed.areas, resumed.lower_bound) == (result.areas, pytest.approx(result.lower_bound, rel=1e-9))


@pytest.mark.parametrize("kind", ["branch", "moments"])
def test_format_1_files_still_open(kind):
    problem = certiframe.load(RELEASED / "format1/problem.toml")
    result = certiframe.load_result(RELEASED / f"format1/{kind}_result.json")
    verdict = certiframe.verify(problem, RELEASED / f"format1/{kind}_certificate.json")
    assert result.problem == problem
    assert (verdict.valid, verdict.objective, verdict.lower_bound) == (
        True,
        result.objective,
        result.lower_bound,
    )
    assert certiframe.analyze(problem, result.areas).weight == pytest.approx(result.weight)
