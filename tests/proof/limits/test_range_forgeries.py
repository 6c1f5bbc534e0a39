"""Steps by force ranges that claim more than is true, or make no sense."""

import base64
import copy
import json

import numpy as np
import pytest
from range_frames import PROFILES, RangeFrame

import certiframe
from certiframe.proof.packing import packed

PORTAL = {
    "defaults": {"material": "steel", "section": "rolled", "required": True},
    "materials": {"steel": {"E": 210e9, "density": 7850}},
    "sections": {"rolled": {"shape": "catalogue", "profiles": PROFILES}},
    "nodes": {"a": [0, 0], "b": [0, 4], "c": [6, 4], "d": [6, 1]},
    "supports": {"a": "fixed", "d": "fixed"},
    "members": {"left": {"nodes": ["a", "b"]}, "beam": {"nodes": ["b", "c"]}, "right": {"nodes": ["d", "c"]}},
    "cases": {"main": {"loads": {"b": {"fx": 2e4}}, "member_loads": {"beam": {"wy": -1.2e4}}}},
    "limits": {"strength": {"kind": "stress", "max": 2e8}, "sway": {"kind": "drift", "max": 1 / 200}},
}
# Its strength governs, and sweeps all but settle it.
LIGHT_PORTAL = PORTAL | {
    "cases": {"main": {"loads": {"b": {"fx": 1e4}}, "member_loads": {"beam": {"wy": -6e3}}}},
    "limits": {"strength": PORTAL["limits"]["strength"]},
}
LEAF = {"step": "leaf"}


def table(*rows):
    return base64.b64encode(np.array(rows, "<u4").tobytes()).decode()


def ranges(**keys):
    return {"step": "ranges", "columns": table([0]), "sweeps": 3} | keys


def works(**keys):
    return {"columns": table([0, 0]), "faces": "", "on_forces": [1.0] * 9, "weights": [], "energy": [0.0]} | keys


@pytest.fixture(scope="module")
def frame():
    return RangeFrame(PORTAL)


@pytest.fixture(scope="module")
def best(frame):
    """Its weight and its choices."""
    variables = frame.model.variables
    designs = (design.choices for design in frame.feasible(frame.whole.allowed))
    return min((variables.unit_weight @ variables.weighed(each, variables.lower), each.tolist()) for each in designs)


@pytest.fixture(scope="module")
def claim(tmp_path_factory, best):
    """The verdict on these steps as a proof, with no design, of a bound that is by default a little too high."""
    path, problem = tmp_path_factory.mktemp("ranges") / "proof.json", certiframe.Problem(**PORTAL)
    certiframe.solve(problem, certificate=path)
    content = json.loads(path.read_text()) | {"objective": None, "ceiling": 10 * best[0]}

    def verdict(*steps, bound=best[0] * (1 + 1e-6)):
        path.write_text(json.dumps(content | {"steps": steps, "lower_bound": bound}))
        return certiframe.verify(problem, path)

    return verdict


def assert_proves_less(verdict):
    assert not verdict.valid
    assert "but proves only" in verdict.reason


def test_sweeps_alone_prove_more_than_the_lightest_profiles_weigh(frame, claim):
    lightest = frame.rules.weights[:, 1].sum()
    assert_proves_less(claim(LEAF, bound=1.1 * lightest))
    assert claim(ranges(), LEAF, bound=1.1 * lightest).valid


def test_a_step_with_too_many_rows_proves_nothing(frame, claim, monkeypatch):
    step, bound = ranges(forces=table([0, 0, 0, 0]), prices=[0.0]), 1.1 * frame.rules.weights[:, 1].sum()
    assert claim(step, LEAF, bound=bound).valid
    monkeypatch.setattr("certiframe.proof.limits.forces.steps._MOST_SHARES", 2)
    assert_proves_less(claim(step, LEAF, bound=bound))


@pytest.mark.parametrize("variable", range(3))
def test_a_feasible_profile_cannot_be_struck(claim, best, variable):
    struck = [[variable, choice] for choice in range(1, len(PROFILES) + 1)]
    assert_proves_less(claim(ranges(struck=table(*struck)), LEAF))
    everything_but_the_heaviest = [[k, choice] for k in range(3) for choice in range(1, len(PROFILES))]
    assert_proves_less(claim(ranges(struck=table(*everything_but_the_heaviest)), LEAF))
    assert_proves_less(claim(ranges(struck=table([variable, best[1][variable]])), LEAF))


@pytest.mark.parametrize("size", [0, 1e-130, 1, 1e130])
def test_a_forged_mechanism_proves_nothing_false(frame, claim, size):
    random = np.random.default_rng(0)
    for price in (1.0, 1e2, 1e4):
        mechanisms = [[0, packed(size * v)] for v in random.normal(size=(50, len(frame.model.loads)))]
        assert_proves_less(claim(ranges(mechanisms=mechanisms, prices=[price] * 50), LEAF))


@pytest.mark.parametrize("size", [0, 1e-130, 1e-4, 1e130])
@pytest.mark.parametrize("energy", [0, 1e-140, 1, 1e140])
def test_a_forged_virtual_work_proves_nothing_false(claim, size, energy):
    on_forces = packed(size * np.random.default_rng(0).normal(size=(12, 9)))
    forged = works(columns=table(*[[0, 0]] * 12), on_forces=on_forces, energy=[energy] * 12)
    assert not claim(ranges(virtual_works=forged, prices=[1e2] * 12), LEAF).valid


@pytest.mark.parametrize("size", [1e-130, 1, 1e2, 1e17, 1e130])
def test_forged_prices_prove_nothing_false(claim, size):
    names = np.argwhere(np.ones((3, 5, 1, 2)))
    for prices in size * np.random.default_rng(0).lognormal(0, 1, (5, len(names))):
        assert_proves_less(claim(ranges(forces=table(*names), prices=packed(prices)), LEAF))


def test_ranges_of_one_box_do_not_hold_in_its_sibling(claim, best):
    """No design is left once the beam is the smallest profile."""
    split = {"step": "split", "variable": 1, "choices": [1]}
    assert claim(split, ranges(), LEAF, LEAF, bound=1.0).valid
    assert_proves_less(claim(split, ranges(), LEAF, LEAF))
    assert_proves_less(claim(split, ranges(), LEAF, ranges(), LEAF))


@pytest.mark.parametrize("size", [0, 1e-140, 1e-30, 1e-14, 1, 1e30, 1e140])
def test_an_absurd_reference_proves_nothing_false(claim, size):
    for odd in (np.full((3, 4), size), np.where(np.eye(3, 4), size, 1e-4)):
        assert not claim(ranges(reference=packed(odd)), LEAF).valid


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": table([1])},
        {"columns": [0]},
        {"sweeps": 31},
        {"sweeps": -1},
        {"reference": []},
        {"reference": [1.0] * 11},
        {"reference": [-1.0] * 12},
        {"reference": packed(np.full(12, np.nan))},
        {"forces": table([3, 0, 0, 0])},
        {"forces": table([0, 5, 0, 0])},
        {"forces": table([0, 0, 1, 0])},
        {"forces": table([0, 0, 0])},
        {"faces": table([99, 0, 0, 0])},
        {"struck": table([0, 6])},
        {"shapes": [0]},
        {"mechanisms": [[1, [0.0] * 6]]},
        {"mechanisms": [[0, []]]},
        {"mechanisms": [[0, packed(np.full(6, np.inf))]]},
        {"work_cuts": [[table([3, 0, 0, 0]), [-1.0]]]},
        {"work_cuts": [[table([3, 0, 0, 0]), []]]},
        {"virtual_works": []},
        {"virtual_works": works(columns=table([1, 0]))},
        {"virtual_works": works(columns=table([0, 1]))},
        {"virtual_works": works(on_forces=[1.0] * 8)},
        {"virtual_works": works(energy=[-1.0])},
        {"virtual_works": works(energy=packed(np.array([np.nan])))},
        {"virtual_works": works(on_forces=[1e-141] * 9)},
        {"virtual_works": works(faces=table([3, 0, 0, 0]), weights=[1.0])},
        {"virtual_works": works(columns=table(*[[0, 0]] * 65), on_forces=[1.0] * 9 * 65, energy=[0.0] * 65)},
        {"virtual_works": works(columns=table([0, 1]), faces=table([3, 0, 0, 0]), weights=[-1.0])},
        {"forces": table([0, 0, 0, 0]), "prices": [-1.0]},
        {"forces": table([0, 0, 0, 0]), "prices": packed(np.array([np.nan]))},
    ],
)
def test_a_damaged_step_is_refused(claim, keys):
    assert "it is damaged" in claim(ranges(**keys), LEAF, bound=1.0).reason


@pytest.mark.parametrize("keys", [{"prices": [1.0]}, {"forces": table([0, 0, 0, 0])}])
def test_each_row_needs_a_price(claim, keys):
    assert "one price for each row" in claim(ranges(**keys), LEAF, bound=1.0).reason


@pytest.mark.parametrize("step", [{"step": "ranges"}, ranges(work_cuts=[["", []]], prices=[1e6])])
def test_an_empty_step_or_cut_says_nothing(claim, step):
    assert claim(step, LEAF, bound=1.0).valid
    assert_proves_less(claim(step, LEAF))


def test_a_member_that_may_be_absent_has_no_ranges(certificate, verdict):
    data = copy.deepcopy(PORTAL)
    data["members"]["left"]["required"] = False
    assert "in a box that has none" in verdict(data, certificate(data), steps=[ranges(), LEAF]).reason


def without(key):
    return lambda steps: [{k: v for k, v in step.items() if k != key} for step in steps]


def moved_to_the_root(steps):
    return [[step for step in steps if "columns" in step][-1], LEAF]


def with_prices_times(factor):
    def forged(step):
        return step | {"prices": packed(factor * np.frombuffer(base64.b64decode(step["prices"])))}

    return lambda steps: [forged(step) if "prices" in step else step for step in steps]


@pytest.mark.parametrize(
    ("data", "forge"),
    [
        (LIGHT_PORTAL, without("sweeps")),
        (PORTAL, without("columns")),
        (PORTAL, moved_to_the_root),
        (PORTAL, with_prices_times(50)),
    ],
)
def test_a_real_proof_fails_with_wider_ranges_or_other_prices(with_ranges, certificate, verdict, data, forge):
    content = certificate(data)
    assert verdict(data, content).valid
    assert not verdict(data, content, steps=forge(content["steps"])).valid
