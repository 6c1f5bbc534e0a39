import base64
import copy
import json
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from common import known_values, problem_path
from random_frames import random_problem

import certiframe
from certiframe.frame.choices import Box
from certiframe.frame.frame import Frame
from certiframe.frame.structure import build_structure
from certiframe.proof.certificate import Mechanism, Multipliers
from certiframe.proof.certificate_file import read_certificate
from certiframe.proof.checker import proved_bound
from certiframe.proof.compliance.blocks import Blocks
from certiframe.proof.compliance.lagrangian import Lagrangian, mechanism_cut

SOLVED = {
    "tree": ("frame21_weight", "branch"),
    "cuts": ("chain5", "branch"),
    "moments": ("building1x2", "moments"),
}


@pytest.fixture(scope="module")
def certificates(known, tmp_path_factory):
    path, made = tmp_path_factory.mktemp("proofs") / "proof.json", {}
    for kind, (name, method) in SOLVED.items():
        certiframe.solve(known(name), method=method, certificate=path)
        made[kind] = json.loads(path.read_text())
    return made


@pytest.fixture
def verify_edited(cli, certificates, tmp_path):
    def verify(kind, edit):
        data = copy.deepcopy(certificates[kind])
        edit(data)
        (tmp_path / "edited.json").write_text(json.dumps(data))
        return cli("verify", problem_path(SOLVED[kind][0]), tmp_path / "edited.json", "--json")

    return verify


def first_step(data, kind):
    return next(step for step in data["steps"] if step["step"] == kind)


def thinned(data):
    data["areas"] = {name: 0.999 * area for name, area in data["areas"].items()}
    data["objective"] *= 0.999


def weakened(data):
    thinned(data)
    data["forces"] = (0.99 * np.array(data["forces"])).tolist()


def overflowing(data):
    (proof,) = data["moment_proofs"]
    proof["upper"] = [1e100] * len(proof["upper"])
    for square in proof["squares"]:
        square["factor"] = (1e100 * np.frombuffer(base64.b64decode(square["factor"]))).tolist()


HUGE_SQUARE = {"constraint": "one", "index": 0, "monomials": [[0] * 50] * 5000, "factor": [1] * 5000}


def changed_load(data):
    (case,) = data["problem"]["cases"].values()
    next(iter(case["loads"].values()))["mz"] = 1e-3


@pytest.mark.parametrize("kind", SOLVED)
@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(lower_bound=d["lower_bound"] * (1 + 1e-6)), "proves only"),
        (lambda d: d.update(ceiling=d["ceiling"] / 2), "proves only"),
        (lambda d: d.update(objective=d["objective"] * 0.999), "its design has"),
        (thinned, "a compliance of"),
        (weakened, "do not balance"),
        (lambda d: d["steps"].pop(), "a leaf is missing"),
        (lambda d: d["steps"].append({"step": "leaf"}), "a split is missing"),
        (lambda d: d.update(steps=[{"step": "leaf"}]), "proves only 0"),
        (changed_load, "another problem"),
        (lambda d: d.update(lower_bound=float("nan")), "damaged"),
        (lambda d: d.pop("forces"), "'forces' is missing"),
        (lambda d: d.update(steps=[7]), "damaged"),
        (lambda d: d.update(format=8), "upgrade"),
    ],
)
def test_a_tampered_certificate_is_rejected_with_the_reason(verify_edited, kind, edit, reason):
    done = verify_edited(kind, edit)
    assert (done.status, done.json["valid"], done.json["lower_bound"]) == (1, False, None)
    assert reason in done.json["reason"]


@pytest.mark.parametrize(
    ("kind", "edit", "reason"),
    [
        ("tree", lambda d: d["steps"].remove(first_step(d, "leaf")), ""),
        (
            "tree",
            lambda d: first_step(d, "bound").update(upper=[[i, 1e-9] for i in range(21)], lower=[]),
            "proves only",
        ),
        ("tree", lambda d: first_step(d, "bound").update(cases=[-1.0]), "damaged"),
        ("tree", lambda d: first_step(d, "bound").update(weight=0), "too large or too small"),
        ("tree", lambda d: first_step(d, "split").update(variable=-1), "damaged"),
        ("moments", lambda d: d["moment_proofs"][0]["upper"].__setitem__(0, 1e-6), "does not cover"),
        ("moments", lambda d: d["moment_proofs"][0]["squares"].pop(0), "proves only"),
        ("moments", overflowing, "too large or too small"),
        ("moments", lambda d: d["moment_proofs"][0]["squares"].append(HUGE_SQUARE), "larger than any"),
        ("moments", lambda d: d["areas"].update(c0_1=1.0), "its group"),
    ],
)
def test_a_tampered_step_is_rejected(verify_edited, kind, edit, reason):
    done = verify_edited(kind, edit)
    assert done.status == 1
    assert reason in done.json["reason"]


@pytest.mark.parametrize("kind", SOLVED)
def test_no_choice_of_numbers_proves_a_false_bound(certificates, known, tmp_path, kind):
    random, (name, _) = np.random.default_rng(0), SOLVED[kind]

    def shaken(value, noise):
        if isinstance(value, list):
            return [shaken(item, noise) for item in value]
        if not isinstance(value, dict):
            return value
        value = {key: shaken(item, noise) for key, item in value.items()}
        for key in value.keys() & {"displacements", "factor"}:
            array = np.frombuffer(base64.b64decode(value[key]))
            value[key] = base64.b64encode(array * random.lognormal(0, noise, len(array))).decode()
        return value

    for noise in (0, 1e-9, 1e-6, 1e-3):
        (tmp_path / "shaken.json").write_text(json.dumps(shaken(certificates[kind], noise)))
        proved = proved_bound(
            build_structure(Frame(known(name))), read_certificate(tmp_path / "shaken.json", known(name))[0].proof
        )
        assert proved <= known_values(name)["optimum"] * (1 + 2e-6)
        assert noise or proved >= certificates[kind]["lower_bound"]


@pytest.mark.parametrize("text", ["", "{", "[" * 10**6, '{"a":' * 10**5, '{"kind": "result", "format": 1}', "half"])
def test_a_file_that_is_no_certificate_is_rejected(cli, certificates, tmp_path, text):
    whole = json.dumps(certificates["tree"])
    (tmp_path / "bad.json").write_text(whole[: len(whole) // 2] if text == "half" else text)
    done = cli("verify", problem_path("frame21_weight"), tmp_path / "bad.json")
    assert done.status == 1
    assert done.out.startswith("Rejected")


def test_an_absurdly_large_file_is_not_read(cli, tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**30)
    assert "larger than the limit" in cli("verify", problem_path("chain5"), tmp_path / "huge.json").out


def test_retitling_and_reordering_the_problem_keeps_the_certificate(known, certificates, tmp_path):
    data = known("chain5").model_dump()
    data |= {"title": "Other", "members": dict(reversed(data["members"].items()))}
    (tmp_path / "proof.json").write_text(json.dumps(certificates["cuts"]))
    assert certiframe.verify(certiframe.Problem(**data), tmp_path / "proof.json").valid


def test_sorting_its_keys_or_odd_names_do_not_spoil_a_certificate(bracket, tmp_path):
    data, path = certiframe.load(bracket).model_dump(), tmp_path / "proof.json"
    data["members"]["e\u0301"] = data["members"].pop("top_1")
    certiframe.solve(certiframe.Problem(**data), certificate=path)
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    assert certiframe.verify(certiframe.Problem(**data), path).valid


def test_the_checker_loads_no_optimiser(certificates, tmp_path):
    (tmp_path / "proof.json").write_text(json.dumps(certificates["moments"]))
    script = "import sys; from certiframe.cli.main import run; assert run(sys.argv[1:]) == 0; print(*sys.modules)"
    command = [sys.executable, "-c", script, "verify", problem_path("building1x2"), tmp_path / "proof.json"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "certiframe.proof.checker" in loaded
    assert not loaded & {
        "certiframe.optimize",
        "certiframe.sdp",
        "certiframe.poly",
        "clarabel",
        "scipy.optimize",
    }


@pytest.mark.parametrize("seed", range(0, 20, 2))
def test_the_closed_form_never_exceeds_what_it_stands_for(seed):
    """With any multipliers and mechanisms, at any design."""
    problem, random = certiframe.Problem(**random_problem(seed)), np.random.default_rng(seed)
    structure = build_structure(Frame(problem))
    blocks, areas = Blocks(structure), random.uniform(1e-3, 5e-3, structure.size)
    analysis = certiframe.analyze(problem, structure.member_areas(areas))
    compliance = np.array(list(analysis.compliance.values()))
    u = np.array([[v for node in case.values() for v in node.values()] for case in analysis.displacements.values()])
    u = u.T[structure.free]
    mu = analysis.weight / compliance
    truth = analysis.weight + mu @ (compliance - structure.max_compliance)

    exact = Lagrangian(blocks, Multipliers(1.0, mu, mu * u), [], [], Box(areas, areas)).bound(Box(areas, areas))
    assert truth - 1e-8 * analysis.weight < exact < truth
    mechanisms = [Mechanism(0, u[:, 0])]
    cuts = [mechanism_cut(blocks, mechanisms[0], Box(areas, areas))]
    for share, nu in random.uniform(0.01, 0.99, (40, 2)):
        shares = np.full((blocks.count, len(mu)), share)
        multipliers = Multipliers(1.0, mu, mu * u * (1 - share), {0: 2 * nu * analysis.weight}, shares)
        assert Lagrangian(blocks, multipliers, mechanisms, cuts, Box(areas, areas)).bound(Box(areas, areas)) < truth


def test_rounding_is_charged_to_the_bound(cantilever):
    """Multipliers so large that the terms cancel to the last digit, against exact fractions."""
    cantilever["cases"] = {"main": {"loads": {"tip": {"fx": 1000}}}}
    blocks = Blocks(build_structure(Frame(certiframe.Problem(**cantilever))))
    area, stretch = 1000**2 * 2 / (210e9 * 5), 5 / 1000
    for mu in np.geomspace(1, 1e14, 60):
        w = mu * stretch
        multipliers = Multipliers(1.0, np.array([mu]), np.array([[w], [0], [0]]))
        box = Box(np.array([area]), np.array([area]))
        bound = Lagrangian(blocks, multipliers, [], [], box).bound(box)
        a, m, v = Fraction(area), Fraction(mu), Fraction(w)
        assert Fraction(bound) <= 7850 * 2 * a + 2000 * v - 105 * 10**9 * a * v * v / m - 5 * m
