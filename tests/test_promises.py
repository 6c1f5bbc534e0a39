"""The public names work, and stored files open. Never edit or remove the files in data/released; add to them."""

import inspect
import operator
import re
import shutil
from pathlib import Path

import pytest
import sympy
from common import ROOT
from matplotlib.figure import Figure

import certiframe
from certiframe import poly, sdp

RELEASED = Path(__file__).parent / "data/released"


def test_the_manual_lists_just_the_public_names():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (`.*?) \|", page)))
    assert {*listed, "Analysis", "Result", "Sweep", "Verdict", "poly", "sdp"} == set(certiframe.__all__)


@pytest.mark.parametrize("package", [certiframe, poly, sdp], ids=lambda package: package.__name__)
def test_every_public_name_loads(package):
    assert all(getattr(package, name) for name in package.__all__)


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_names_quoted_in_the_manual_exist(page):
    for name in re.findall(r"`(?:certiframe\.|(?=poly\.|sdp\.))(\w+(?:\.\w+)*)[`(]", page.read_text(encoding="utf-8")):
        assert operator.attrgetter(name)(certiframe), name


def test_every_function_runs_with_every_argument(known, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("profiles.csv").write_text("name,area,inertia\nsmall,2,3\n")
    problem, x = known("illustration"), sympy.Symbol("x")
    result = certiframe.solve(problem, gap=0.01)
    search = {"problem": problem, "method": "branch", "gap": 0.01, "time_limit": 60, "progress": lambda _: None}
    search |= {"workers": 1, "scheduler": None}
    relaxation = {"objective": x, "constraints": [x >= 0], "equalities": [x**2 - 1], "order": 1, "bounds": {x: (-2, 2)}}
    relaxation |= {"basis": "standard", "sparsity": "max", "sparsity_order": 1, "heuristic": "min-fill"}
    relaxation |= {"correlative": False}
    program, solving = sdp.Problem([1.0], [[[[2.0]], [[1.0]]]], constant=1), {"time_limit": 60, "solver": None}
    square, view = (
        [(0, 0), (2, 0), (2, 2), (0, 2)],
        {"subject": result, "view": "axial", "case": next(iter(problem.cases))},
    )
    cells = {"cells": [2, 2], "spacing": 1, "reach": 1, "outline": square, "holes": [], "mirror": ["y"]}
    bays = {"bays": 1, "storeys": 2, "bay_width": 5, "storey_height": 3, "braced": True}
    page = {"result": result, "path": "page.html", "problem_file": "named.toml", "certificate": "proof.json"}
    table = {"path": "profiles.csv", "file_units": None, "sheet": None, "only": ["small"], "columns": {"area": "area"}}
    # In order, each with its arguments and with what must then be true.
    calls = {
        "save": ({"problem": problem, "path": "problem.toml"}, lambda _: Path("problem.toml").exists()),
        "load": ({"path": "problem.toml"}, lambda loaded: loaded == problem),
        "load_catalogue": (table, lambda profiles: profiles["small"].inertia == 3),
        "grid": (cells, lambda grid: len(grid.nodes) == 9),
        "building": (bays, lambda building: max(building.nodes.values()) == (5, 6)),
        "portal_frame": (
            {"span": 12, "height": 5, "pitch": 6, "spacing": 5, "code": "en"},
            lambda made: len(made.members) == 4,
        ),
        "office_frame": (
            {"bays": 1, "storeys": 2, "bay_width": 5, "storey_height": 3, "spacing": 5}
            | {"bays_y": 1, "braced": False, "plane": False, "code": "en"},
            lambda made: max(made.nodes.values()) == (5, 5, 6),
        ),
        "roof_truss": (
            {"pattern": "warren", "span": 12, "depth": 1, "panels": 4, "spacing": 5, "code": "aisc"},
            lambda made: len(made.nodes) == 9,
        ),
        "solve": (search | {"certificate": "proof.json", "checkpoint": "saved"}, lambda made: made.status == "optimal"),
        "verify": ({"problem": problem, "certificate": "proof.json"}, lambda verdict: verdict.valid),
        "sweep": (search | {"limits": [1, 2], "limit": None}, lambda swept: swept.limits == (1, 2)),
        "analyze": (
            {"problem": problem, "areas": result.areas, "profiles": None},
            lambda made: made.weight == pytest.approx(result.weight),
        ),
        "save_result": ({"result": result, "path": "result.json"}, lambda _: Path("result.json").exists()),
        "load_result": ({"path": "result.json"}, lambda loaded: loaded == result),
        "draw": (view | {"ax": (axes := Figure().add_subplot())}, lambda drawn: drawn is axes),
        "save_figure": (view | {"path": "axial.svg"}, lambda _: Path("axial.svg").exists()),
        "save_report": (page, lambda _: "named.toml" in Path("page.html").read_text(encoding="utf-8")),
        "export": (
            {"subject": result, "path": "solid.stl", "scale": 10, "into": None},
            lambda _: Path("solid.stl").exists(),
        ),
        "to_pynite": ({"subject": result}, lambda model: set(model.members) <= set(problem.members)),
        "poly.sizes": (relaxation, lambda sizes: sizes.blocks),
        "poly.minimize": (relaxation | solving | {"tolerance": 1e-5}, lambda made: made.lower_bound <= 1 + 1e-5),
        "sdp.write_sdpa": ({"problem": program, "path": "a.dat-s"}, lambda _: Path("a.dat-s").exists()),
        "sdp.read_sdpa": ({"path": "a.dat-s"}, lambda read: list(read.cost) == [1]),
        "sdp.solve": (
            solving | {"problem": program, "tolerance": 1e-6, "radius": 9},
            lambda made: 2.9 < made.lower_bound <= 3,
        ),
    }
    for name, (arguments, holds) in calls.items():
        function = operator.attrgetter(name)(certiframe)
        assert inspect.signature(function).parameters.keys() == arguments.keys(), name
        assert holds(function(**arguments)), name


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
    assert (verdict.valid, verdict.objective, verdict.lower_bound) == (
        True,
        result.objective,
        result.lower_bound,
    )
    assert certiframe.analyze(problem, result.areas).weight == pytest.approx(result.weight)


@pytest.mark.parametrize("name", ["portal", "stability", "self_weight"])
def test_format_2_files_still_open(name):
    problem = certiframe.load(RELEASED / f"format2/{name}.toml")
    result = certiframe.load_result(RELEASED / f"format2/{name}_result.json")
    verdict = certiframe.verify(problem, RELEASED / f"format2/{name}_certificate.json")
    assert (verdict.valid, verdict.objective, verdict.lower_bound) == (True, result.objective, result.lower_bound)
    assert certiframe.verify(result.problem, RELEASED / f"format2/{name}_certificate.json") == verdict
    analysis = certiframe.analyze(result.problem, result.areas, result.profiles)
    assert analysis.frequency == pytest.approx(result.frequency)
    assert analysis.weight == pytest.approx(result.weight)
    assert analysis.buckling_factor == pytest.approx(result.buckling_factor)


def test_a_format_2_proof_that_there_is_no_design_still_holds():
    problem = certiframe.load(RELEASED / "format2/infeasible.toml")
    assert certiframe.verify(problem, RELEASED / "format2/infeasible_certificate.json").infeasible


def test_a_format_2_checkpoint_still_resumes(tmp_path):
    result = certiframe.load_result(RELEASED / "format2/portal_result.json")
    saved = shutil.copy(RELEASED / "format2/portal_checkpoint.json", tmp_path)
    resumed = certiframe.solve(result.problem, time_limit=0, checkpoint=saved)
    assert (resumed.profiles, resumed.lower_bound) == (result.profiles, pytest.approx(result.lower_bound, rel=1e-9))


def test_format_4_files_still_open(tmp_path):
    result = certiframe.load_result(RELEASED / "format4/arrow_result.json")
    assert (
        certiframe.verify(result.problem, RELEASED / "format4/arrow_certificate.json").lower_bound == result.lower_bound
    )
    saved = shutil.copy(RELEASED / "format4/arrow_checkpoint.json", tmp_path)
    resumed = certiframe.solve(result.problem, time_limit=0, checkpoint=saved)
    assert (resumed.areas, resumed.lower_bound) == (result.areas, pytest.approx(result.lower_bound, rel=1e-9))


def test_format_3_files_still_open(tmp_path):
    result = certiframe.load_result(RELEASED / "format3/building_result.json")
    assert certiframe.verify(result.problem, RELEASED / "format3/building_certificate.json").valid
    saved = shutil.copy(RELEASED / "format3/building_checkpoint.json", tmp_path)
    resumed = certiframe.solve(result.problem, time_limit=0, checkpoint=saved)
    assert (resumed.areas, resumed.lower_bound) == (result.areas, pytest.approx(result.lower_bound, rel=1e-9))


@pytest.mark.parametrize(
    "name",
    [
        "format5/code",
        "format5/floors",
        "format6/mixed",
        "format6/floors",
        "format6/compressed",
        "format7/windows",
        "format7/weighed",
    ],
)
def test_files_from_format_5_on_still_open(name, tmp_path):
    problem = certiframe.load(RELEASED / f"{name}.toml")
    result = certiframe.load_result(RELEASED / f"{name}_result.json")
    verdict = certiframe.verify(problem, RELEASED / f"{name}_certificate.json")
    assert (verdict.valid, verdict.objective) == (True, pytest.approx(result.objective, rel=1e-12))
    assert verdict.lower_bound == pytest.approx(result.lower_bound, rel=1e-9)
    saved = shutil.copy(RELEASED / f"{name}_checkpoint.json", tmp_path)
    resumed = certiframe.solve(problem, time_limit=0, checkpoint=saved)
    assert (resumed.profiles, resumed.lower_bound) == (result.profiles, pytest.approx(result.lower_bound, rel=1e-9))
