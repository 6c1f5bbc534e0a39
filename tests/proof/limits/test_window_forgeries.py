"""Steps by windows that claim more than is true, or make no sense."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest
from window_frames import feasible_designs, searched, tower, tower_model

import certiframe
from certiframe.proof.limits.forces.windows import WindowCells
from certiframe.proof.limits.proof_writer import stored_step
from certiframe.proof.limits.rules import LimitRules
from certiframe.proof.packing import compressed, packed, packed_table

KIND, LEAF = "self-weight", {"step": "leaf"}
# Each half of the tower has 6 members, 18 modes, and two variables with 5 choices each.
LOWER, UPPER, MODES = range(6), range(6, 12), 36
ALL, LIGHT, HEAVY = [1, 1, 1, 1, 1], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]


def table(*rows):
    return packed_table(np.array(rows))


def window(members, pieces=([ALL, ALL],), **keys):
    """It corrects nothing."""
    bits = np.packbits(np.reshape(pieces, (len(pieces), -1)), axis=1)
    content = {"members": table(*members), "count": len(pieces), "pieces": base64.b64encode(bits.tobytes()).decode()}
    content |= {"vectors": 0, "basis": "", "corrections": "", "rates": [0.0]}
    return content | {"transfers": packed(np.zeros(np.shape(pieces)[1:]))} | keys


def works(count=1, **keys):
    content = {"columns": table(*[[1, 0]] * count), "faces": "", "weights": [], "energy": [0.0] * count}
    return content | {"on_forces": [0.0] * MODES * count} | keys


def step(*windows, **keys):
    content = {"step": "windows", "columns": table(1, 2), "sweeps": 1, "virtual_works": works()}
    return content | {"windows": list(windows or (window(LOWER), window(UPPER)))} | keys


def with_lower(pieces=([ALL, ALL],), **keys):
    return step(window(LOWER, pieces) | keys, window(UPPER))


@pytest.fixture(scope="module")
def best():
    """Its weight and its choices."""
    designs, weights = feasible_designs(KIND, 0)
    return weights.min(), designs[weights.argmin()]


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """A certificate, and its search's step for the first box."""
    path = tmp_path_factory.mktemp("windows") / "proof.json"
    _, steps = searched(KIND, 0, certificate=path)
    return json.loads(path.read_text()), steps[0][1]


@pytest.fixture
def claim(tmp_path, real, best):
    """The verdict on a step and a leaf as a proof, with no design, of a bound that is by default a little too high."""

    def verdict(step, bound=best[0] * (1 + 1e-6), ceiling=10 * best[0]):
        content = real[0] | {"objective": None, "ceiling": ceiling, "steps": [step, LEAF], "lower_bound": bound}
        (tmp_path / "forged.json").write_text(json.dumps(content))
        return certiframe.verify(tower_model(KIND, 0).frame.problem, tmp_path / "forged.json")

    return verdict


def with_windows(forge):
    return lambda step: replace(step, windows=tuple(map(forge, step.windows)))


def with_pieces(which):
    return with_windows(lambda own: replace(own, pieces=own.pieces[which], corrections=own.corrections[which]))


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (with_windows(lambda own: replace(own, corrections=0 * own.corrections)), "but proves only"),
        (with_windows(lambda own: replace(own, corrections=own.corrections[::-1])), "but proves only"),
        (with_windows(lambda own: replace(own, basis=own.basis[:, ::-1])), "but proves only"),
        (with_windows(lambda own: replace(own, transfers=own.transfers + 50 * np.arange(5) ** 2)), "but proves only"),
        (with_windows(lambda own: replace(own, rates=own.rates + 100)), "but proves only"),
        (with_windows(lambda own: replace(own, rates=own.rates - 100)), "but proves only"),
        (with_pieces(slice(1, None)), "do not cover each design once"),
        (with_pieces([0, 0]), "do not cover each design once"),
        (lambda step: replace(step, windows=step.windows[:1]), "a member lies in no window"),
        (lambda step: replace(step, windows=2 * step.windows), "a member is named twice"),
    ],
)
def test_a_real_step_fails_once_it_is_changed(claim, real, forge, reason):
    model, ceiling, taken = tower_model(KIND, 0), real[0]["ceiling"], replace(real[1], struck=real[1].struck[:0])
    rules = LimitRules(model, ceiling)
    bound = min(rules.apply(rules.root, taken).bound, ceiling)
    assert claim(stored_step(taken, model).content, bound, ceiling).valid
    assert reason in claim(stored_step(forge(taken), model).content, bound, ceiling).reason


def test_a_piece_beyond_the_box_does_not_count(claim):
    assert claim(with_lower([[ALL, LIGHT], [LIGHT, HEAVY], [HEAVY, HEAVY], [ALL, [1, 0, 0, 0, 0]]]), 1.0).valid


@pytest.mark.parametrize(
    "pieces",
    [
        [[HEAVY, ALL]],
        [[HEAVY, ALL], [HEAVY, ALL]],
        [[HEAVY, ALL], [ALL, HEAVY]],
        [[ALL, ALL], [HEAVY, HEAVY]],
        [[ALL, [0] * 5]],
    ],
)
def test_pieces_that_leave_a_design_out_or_overlap_are_refused(claim, pieces):
    assert "do not cover each design once" in claim(with_lower(pieces) | {"sweeps": 0}, 1.0).reason


@pytest.mark.parametrize("variable", range(3))
def test_a_profile_of_the_best_design_cannot_be_struck(claim, best, variable):
    assert "but proves only" in claim(step(struck=table([variable, best[1][variable]]))).reason
    assert "but proves only" in claim(step(struck=table(*([variable, choice] for choice in range(5))))).reason


@pytest.mark.parametrize("size", [1e-130, 1e-3, 1e3, 1e19, 1e130])
def test_forged_numbers_prove_nothing_false(claim, size):
    """Large ones that cancel leave only rounding, which may be far more than any weight."""
    random = np.random.default_rng(0)

    def forged(*shape):
        return size * random.uniform(1, 2, shape) * random.choice([-1, 1], shape)

    transfers, rates = forged(2, 5) * [[0], [1]], forged(1)
    # The beams are the second variable of the lower window, and the first of the upper.
    handed = (
        window(LOWER, transfers=packed(transfers), rates=packed(rates)),
        window(UPPER, transfers=packed(-transfers[::-1]), rates=packed(-rates)),
    )
    corrected = with_lower(vectors=18, basis=packed(forged(18, 18)), corrections=packed(forged(18)))
    priced = step(virtual_works=works(on_forces=packed(forged(MODES)), energy=[size]))
    weighed = step(virtual_works=works(columns=table([2, 0]), energy=[size]))  # that case has self-weight
    for each in (step(*handed), with_lower(transfers=packed(np.full((2, 5), size))), corrected, priced, weighed):
        assert not claim(each).valid


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": table([0, 0])},
        {"columns": table([1, 1]), "faces": table([0, 0, 0, 0]), "weights": [1.0]},
    ],
    ids=["a column that was not swept", "a face of stress"],
)
def test_a_virtual_work_that_does_not_hold_is_refused(claim, keys):
    assert "a virtual work that does not hold" in claim(step(virtual_works=works(**keys)), 1.0).reason


def test_each_price_needs_a_row(claim):
    assert "one price for each row" in claim(step(prices=[1e3]), 1.0).reason


@pytest.mark.parametrize(
    "damaged",
    [
        step(columns=""),
        step(windows=[]),
        step(windows="ab"),
        step(windows=[None]),
        step(virtual_works=works(0)),
        step(*(window(own, rates=[0.0] * 33) for own in (LOWER, UPPER)), virtual_works=works(33)),
        step(window(LOWER), window(range(6, 11))),
        step(window(LOWER), window([4, *UPPER])),
        step(window(LOWER), window([11, *UPPER])),
        step(window(LOWER), window([*UPPER, 12])),
        step(window(LOWER), window(UPPER), window([], np.zeros((1, 0, 5), int))),
        with_lower([[ALL, ALL]] + [[ALL, [0] * 5]] * 4000),
        with_lower([[ALL]], transfers=[0.0] * 10),
        with_lower(count=0),
        with_lower(count=2),
        with_lower(count=True),
        step(window(LOWER) | {"pieces": "no base64"}, window(UPPER)),
        with_lower(vectors=37, basis=[0.0] * 37 * 18, corrections=[0.0] * 37),
        with_lower(vectors=1, basis=[0.0] * 17, corrections=[0.0]),
        with_lower(vectors=1, basis=[0.0] * 18, corrections=[]),
        with_lower(vectors=1, basis=[0.0] * 18, corrections=packed(np.array([np.nan]))),
        with_lower(vectors=1, basis=[1e-141] * 18, corrections=[1.0]),
        with_lower(vectors=2, basis=compressed(np.ones(36)) | {"count": 2**40}, corrections=[1.0] * 2),
        with_lower(rates=[]),
        with_lower(rates=[None]),
        with_lower(transfers=packed(np.full(10, np.inf))),
        with_lower(transfers=[0.0] * 8),
    ],
)
def test_a_damaged_step_is_refused(claim, damaged):
    assert "it is damaged" in claim(damaged, 1.0).reason


def test_a_step_with_too_many_cells_is_not_worked_out(claim, real, monkeypatch):
    """Its pieces have more than a hundred."""
    model, ceiling = tower_model(KIND, 0), real[0]["ceiling"]
    content, bound = stored_step(real[1], model).content, 1.01 * LimitRules(model, ceiling).floor
    assert claim(content, bound, ceiling).valid
    monkeypatch.setattr("certiframe.proof.limits.forces.windows._MOST_CELLS", 100)
    monkeypatch.delattr(WindowCells, "terms")
    assert "but proves only" in claim(content, bound, ceiling).reason


def test_a_window_may_hold_only_members_that_are_absent(verdict):
    data = tower(KIND, 0)
    data["members"]["tie"] = {"nodes": ["n0_0", "n1_1"], "section": "beams", "material": "steel"}
    order = {key: list(data[key]) for key in ("nodes", "members", "cases", "combinations")}
    content = {"kind": "certificate", "format": 7, "relaxation": "energy", "order": order, "objective": None}
    split, only_absent = {"step": "split", "variable": 3, "choices": [0]}, window([12], [[ALL]])
    absent = step(window(LOWER), window(UPPER), only_absent, virtual_works=works(on_forces=[0.0] * (MODES + 3)))
    assert verdict(data, content, ceiling=1e5, lower_bound=1.0, steps=[split, absent, LEAF, LEAF]).valid
    assert "in a box that has none" in verdict(data, content, ceiling=1e5, lower_bound=1.0, steps=[absent, LEAF]).reason
