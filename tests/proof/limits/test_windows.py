"""The parts of the bound from windows, each against what it stands for.

Where every range is pinned to one design's forces, the virtual works are identities. So the bound has no slack in
which a wrong sign or a missing charge could hide.
"""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from common import seeds
from floor_frames import floor_problem
from limit_frames import at_its_limits, limit_problem, with_steelwork
from range_frames import RangeFrame
from scipy.linalg import null_space
from window_frames import KINDS, feasible_designs, tower, tower_model

import certiframe
from certiframe.checks.force_ranges import SIGN_OF_KIND, ranges_at
from certiframe.frame.frame import Frame, inverse
from certiframe.optimize.limits.local.trial import Trial
from certiframe.proof.certificate import FlawError, VirtualWork
from certiframe.proof.limits.box import whole_box
from certiframe.proof.limits.forces.reference import Reference, SingularError
from certiframe.proof.limits.forces.steps import RangeRules
from certiframe.proof.limits.forces.sweep import Sweeper, middle_properties
from certiframe.proof.limits.forces.windows import WindowCells, WindowSum
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.small_program import Rows, joined

NO_FACES = np.zeros((0, 4), np.int64), np.zeros(0)
# Of an analysis, against the sizes of the terms.
ACCURACY = 1e-9


class Pinned:
    """One design that meets the limits, with its strains and its amplifier in each column."""

    def __init__(self, model, choices):
        self.model, self.choices, self.rules = model, choices, RangeRules(model)
        trial = Trial(model, choices, model.variables.areas_of(choices, model.variables.lower))
        stiffness, self.amplifiers = trial.stiffness[: model.modes, None], np.ones(model.cases)
        forces = stiffness * trial.strains[: model.modes]
        for judge, _ in model.in_ranges.values():
            found = judge.finding(trial.sections)
            forces, self.amplifiers = np.hstack([forces, found.forces]), np.append(self.amplifiers, found.amplifiers)
        self.strains = SIGN_OF_KIND[model.frame.kind, None] * forces / np.where(stiffness > 0, stiffness, np.inf)
        self.energy = np.sum(stiffness * self.strains**2, axis=0)
        members, between = np.arange(len(trial.sections)), self.rules.carrying.columns.between
        self._known = ranges_at(model.frame, forces, members, trial.sections, between, self.amplifiers).low
        self.taken = np.eye(model.variables.allowed.shape[1], dtype=bool)[choices]

    def works(self, *, wide, spread=0.0, share=0.0, is_pinned=True):
        """The design's amplifier lies that share of the way up a range of that spread."""
        whole = whole_box(self.model)
        allowed = whole.allowed & (self.taken[:, :1] == (np.arange(self.taken.shape[1]) == 0))
        layout, columns = self.rules.layout(replace(whole, allowed=allowed)), np.arange(self.model.columns)
        amplifier = self.amplifiers + spread * np.outer([-share, 1 - share], columns >= self.model.cases)
        reference = Reference(layout, middle_properties(layout, allowed))
        sweeper = Sweeper(replace(whole, allowed=allowed if wide else self.taken), reference, columns, amplifier)
        if is_pinned:
            sweeper.ranges.low[:] = sweeper.ranges.high[:] = self._known[:, sweeper.ranges.member]
        return Works(sweeper, close=True)

    def random_work(self, works, column, random):
        """It does work of about 1. A spring has the price that suits its force."""
        energy = random.integers(2) * works.may_price_energy(column) / self.energy[column]
        strains, is_spring = self.strains[:, column], self.model.frame.member < 0
        prices = random.integers(2) * random.normal(size=len(strains)) * strains / self.energy[column]
        return VirtualWork(column, np.where(is_spring, 2 * energy * strains, prices), *NO_FACES, energy)

    def value(self, works, random, *, is_local):
        """Of its options with no weights, for random windows and prices. A true bound leaves it at 0 or less."""
        sweeper, count = works.sweeper, len(self.model.frame.members)
        columns = random.choice(np.flatnonzero(self.energy > 1e-6 * self.energy.max())[-2:], 2).tolist()
        whole = [works.of(self.random_work(works, column, random)) for column in columns]
        parts = np.array_split(random.permutation(count) if random.integers(2) else np.arange(count), min(count, 3))
        windows = [WindowCells(works, members) for members in parts]
        rates = random.choice([0, 0.1]) * random.normal(size=(len(windows), len(whole))) * works.added_loads.any()
        shared = WindowSum(windows, whole, rates, joined(sweeper.allowed, []), np.zeros(0), 0.0 * sweeper.allowed)
        value, size = shared.constant, random.integers(2) / np.sqrt(self.energy[columns, None])
        for window, own_rates in zip(windows, rates, strict=True):
            basis, piece = random_basis(sweeper, window, is_local), self.taken[window.variables][window.allowed]
            corrections = size * random.normal(size=(1, len(whole), len(basis))) / np.sqrt(len(basis) + 1)
            (terms,) = window.terms(whole, own_rates, piece[None], basis, corrections)
            value += np.sum((terms + shared.costs(window, 0.0))[piece])
        return value


def random_basis(sweeper, window, is_local):
    """A local one holds the strains that leave other members alone, and those of the window's own self-stresses."""
    layout, roots = sweeper.layout, np.sqrt(sweeper.reference.stiffness)
    vectors, A = np.eye(len(window.modes)), layout.B.toarray() * roots[:, None]
    if is_local and len(window.modes):
        A /= np.linalg.norm(A, axis=0)
        own, others = A[window.modes], np.vstack([np.delete(A, window.modes, axis=0), 0 * A[:1]])
        vectors = np.hstack([own @ null_space(others), null_space(own.T)]).T
    basis = np.zeros((len(vectors), len(window.own_rows)))
    basis[:, np.searchsorted(window.own_rows, layout.rows[window.modes])] = vectors / roots[window.modes]
    return basis


def pinned_tower(kind, seed):
    return Pinned(tower_model(kind, seed), np.array([4, 4, 4 - seed % 2]))


def assert_is_exact_or_less(pinned, random):
    single, wide = pinned.works(wide=False), pinned.works(wide=True)
    for _ in range(4):
        assert -1e-5 < pinned.value(single, random, is_local=True) <= ACCURACY
        assert pinned.value(single, random, is_local=False) <= ACCURACY
    for _ in range(30 if wide.sweeper.gravity[0].any() else 4):
        assert pinned.value(wide, random, is_local=True) <= ACCURACY


@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize("kind", KINDS)
def test_corrections_within_a_window_cost_nothing_and_no_others_gain(kind, seed):
    assert_is_exact_or_less(pinned_tower(kind, seed), np.random.default_rng(seed))


FRAMES = {
    "floors": lambda seed: floor_problem(seed, offsets=not seed % 2) | {"require_stability": False},
    "members that may vanish": lambda seed: limit_problem(seed, edit=with_steelwork),
}


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("family", FRAMES)
def test_so_it_is_in_random_frames_at_their_limits(family, seed):
    data, design, _ = at_its_limits(FRAMES[family](seed), seed)
    frame = RangeFrame(data)
    try:
        assert_is_exact_or_less(Pinned(frame.model, frame.choices_of(design)), np.random.default_rng(seed))
    except SingularError:
        pytest.skip("its design is a mechanism, which has no ranges")


@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize("kind", ["EN", "AISC", "EN, self-weight", "AISC, spring"])
def test_the_bound_holds_wherever_the_amplifier_lies_in_its_range(kind, seed):
    pinned, random = pinned_tower(kind, seed), np.random.default_rng(seed)
    for share in (0.0, 0.6, 1.0):
        works = pinned.works(wide=False, spread=0.2, share=share)
        assert works.may_price_energy(pinned.model.cases) == ("spring" not in kind)
        assert max(pinned.value(works, random, is_local=True) for _ in range(8)) <= ACCURACY


@pytest.mark.parametrize("share", [0.0, 0.6, 1.0])
def test_a_virtual_work_with_its_sway_works_is_an_identity(share):
    pinned, random = pinned_tower("EN", 0), np.random.default_rng(0)
    works, column = pinned.works(wide=False, spread=0.2, share=share), pinned.model.cases
    named = replace(pinned.random_work(works, column, random), energy=1 / pinned.energy[column])
    work, cells = works.of(named), works.cells(column)
    least = works.least(cells, work.psi[cells.mode], work.a[cells.mode], work.energy)
    rate = work.rate - work.energy * works.most_sway_work(column)
    assert -1e-6 < work.constant + work.terms.sum() + least.sum() + share * rate <= ACCURACY
    assert abs(rate) > 0.01


def weight_work_slack(pinned, works, column, share=0.0):
    """How far its bound lies above the work that the design's weight does, as a share of that work."""
    layout, found = works.sweeper.layout, works.weight_work(column)
    u = np.linalg.lstsq(layout.B.toarray(), pinned.strains[layout.rows, column], rcond=None)[0]
    done = pinned.energy[column] - (works.least_loads[0, :, column] + share * works.added_loads[0, :, column]) @ u
    return (found.loads @ u + found.most[pinned.taken[works.sweeper.allowed]].sum()) / done - 1


def with_known_strains(pinned, works):
    for column in range(pinned.model.columns):
        cells, strains = works.cells(column), pinned.strains[works.sweeper.layout.rows, column]
        cells.low[cells.slot] = cells.high[cells.slot] = strains[cells.mode] * inverse(cells.flexibility)
    return works


@pytest.mark.parametrize("choices", [[4, 4, 4], [3, 1, 4], [1, 2, 1]])
@pytest.mark.parametrize("kind", ["self-weight", "EN, self-weight"])
def test_with_the_strains_known_the_work_of_the_weight_is_exact(kind, choices):
    pinned = Pinned(tower_model(kind, 0), np.array(choices))
    works, column = with_known_strains(pinned, pinned.works(wide=True)), pinned.model.columns - 1
    assert -ACCURACY < weight_work_slack(pinned, works, column) < 1e-6
    assert np.abs(works.weight_work(column).most).max() > 1e-5 * pinned.energy[column]


@pytest.mark.parametrize("share", [0.0, 1.0])
def test_it_is_bounded_wherever_the_amplifier_lies(share):
    """The weight has notional loads, which the amplifier multiplies."""
    pinned = pinned_tower("EN, self-weight", 0)
    for wide in (False, True):
        works = with_known_strains(pinned, pinned.works(wide=wide, spread=0.2, share=share))
        assert -ACCURACY < weight_work_slack(pinned, works, pinned.model.columns - 1, share) < 0.1


def test_it_counts_the_published_weight_of_a_tube():
    data = tower("self-weight", 0)
    data["sections"]["columns"]["library"] = ["HSS10X10X*"]
    model = LimitModel(Frame(certiframe.Problem(**data)))
    pinned = Pinned(model, np.array([1, 2, 4]))
    works = with_known_strains(pinned, pinned.works(wide=True))
    assert (model.variables.weighed_areas > 1.04 * model.variables.areas).any()
    assert -ACCURACY < weight_work_slack(pinned, works, model.columns - 1) < 1e-6


def test_each_profile_is_charged_the_worst_strains_of_the_ranges():
    pinned, random = pinned_tower("self-weight", 0), np.random.default_rng(0)
    works, column = pinned.works(wide=True), pinned.model.columns - 1
    sweeper, cells, layout = works.sweeper, works.cells(column), works.sweeper.layout
    least, most = np.sort(random.normal(0, 1e-3, (2, len(layout.rows))), axis=0)
    cells.low[cells.slot], cells.high[cells.slot] = (e[cells.mode] * inverse(cells.flexibility) for e in (least, most))
    B, stiffness = layout.B.toarray(), sweeper.reference.stiffness[:, None]
    forces = stiffness * B @ np.linalg.solve(B.T @ (stiffness * B), layout.weights.toarray().T)
    variable, areas = np.nonzero(sweeper.allowed)[0], pinned.model.variables.weighed_areas[sweeper.allowed]
    (gravity,) = sweeper.gravity[0][:, column]
    prices = forces[:, variable] * gravity * (areas - sweeper.reference.properties[variable, 0])
    worst = np.maximum(prices * least[:, None], prices * most[:, None]).sum(axis=0)
    assert works.weight_work(column).most == pytest.approx(worst, rel=1e-5)


def test_beside_a_spring_the_weight_rules_out_a_price_on_the_energy():
    data = tower("spring", 0)
    data["cases"]["dead"]["gravity"] = [0, -9.81]
    pinned = Pinned(model := LimitModel(Frame(certiframe.Problem(**data))), np.array([4, 4, 4]))
    works, prices = pinned.works(wide=True), np.zeros(model.modes)
    holding = [works.of(VirtualWork(column, prices, *NO_FACES, 1.0)).holds for column in range(model.cases)]
    assert holding == [case == "wind" for case in model.frame.cases]


def test_it_is_bounded_for_every_design_within_its_ranges():
    model, slacks = tower_model("self-weight", 0), []
    for choices in feasible_designs("self-weight", 0)[0]:
        pinned = Pinned(model, choices)
        slacks.append(weight_work_slack(pinned, pinned.works(wide=True), model.columns - 1))
    assert 0 <= min(slacks) < max(slacks) < 2


@pytest.mark.parametrize("choices", [[4, 4, 4], [1, 2, 1]])
def test_a_virtual_work_with_the_work_of_the_weight_is_an_identity(choices):
    pinned = Pinned(tower_model("self-weight", 0), np.array(choices))
    works, column = with_known_strains(pinned, pinned.works(wide=True)), pinned.model.columns - 1
    work, cells = works.of(VirtualWork(column, 0 * pinned.strains[:, 0], *NO_FACES, 1.0)), works.cells(column)
    is_taken, q = pinned.taken[works.sweeper.allowed], cells.low[cells.slot]
    slope = work.psi[cells.mode] * (cells.flexibility - 1 / works.sweeper.reference.stiffness[cells.mode])
    by_row = np.sum((cells.flexibility * q + slope) * q * (cells.mode >= 0), axis=0)
    value = work.constant + work.terms[is_taken].sum() + by_row[is_taken[works.option_of_row]].sum()
    assert -1e-7 < value / pinned.energy[column] <= ACCURACY


def test_a_piece_is_charged_the_most_sway_work_of_any_design_in_it():
    pinned, random = pinned_tower("EN", 0), np.random.default_rng(0)
    works, column = pinned.works(wide=True, spread=0.2, is_pinned=False), pinned.model.cases
    window = WindowCells(works, np.arange(12))
    designs, pieces = designs_of(window.variable), random_pieces(window, random, 8)
    each = np.array([works.sway_works(column)[np.isin(window.option_of_row, own)].sum() for own in designs])
    most = [each[piece[designs].all(axis=1)].max() for piece in pieces]
    assert window.most_sway_work(column, pieces) == pytest.approx(most)
    assert each[-1] >= pinned.works(wide=False, spread=0.2).most_sway_work(column), "the pinned design is the last"


def test_tiny_prices_are_charged_no_less_than_their_share():
    """The squares of their residuals underflow. Unlike a row, a step by windows cannot be scaled up."""
    pinned, tiny = pinned_tower("plain", 0), 2.0**-540
    works, prices = pinned.works(wide=True), pinned.strains[:, 0]
    usual, small = (works.of(VirtualWork(0, size * prices, *NO_FACES, 0.0)).constant for size in (1.0, tiny))
    assert small / tiny <= usual


@pytest.fixture(scope="module")
def wide_works():
    return pinned_tower("plain", 0).works(wide=True)


def random_pieces(window, random, count):
    """The leaves of a random tree."""
    pieces = [np.ones(len(window.options), bool)]
    for _ in range(count):
        piece = pieces.pop(random.integers(len(pieces)))
        is_split, side = window.variable == random.choice(window.variable), random.random(len(piece)) < 0.5
        halves = [piece & (~is_split | side), piece & ~(is_split & side)]
        pieces += halves if all(half[is_split].any() for half in halves) else [piece]
    return np.array(pieces)


def designs_of(variable):
    """Each as its options."""
    return np.array(list(itertools.product(*(np.flatnonzero(variable == k) for k in np.unique(variable)))))


def test_pieces_pass_exactly_if_they_hold_each_design_once(wide_works):
    window, random, verdicts = WindowCells(wide_works, np.arange(12)), np.random.default_rng(0), set()
    designs = designs_of(window.variable)
    for _ in range(300):
        pieces = random_pieces(window, random, 8)
        # A shuffle within one variable keeps the number of designs.
        own = random.integers(len(pieces)), window.variable == random.integers(3)
        pieces[own] = random.permutation(pieces[own])
        pieces = pieces[random.random(len(pieces)) < 0.95]
        verdicts.add(is_cover := bool(np.all(pieces[:, designs].all(axis=2).sum(axis=0) == 1)))
        if is_cover:
            window.require_cover(pieces)
        else:
            with pytest.raises(FlawError, match="do not cover each design once"):
                window.require_cover(pieces)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_of_each_option_is_at_most_the_sum_of_any_design_with_it(wide_works, seed):
    """With no variable in two windows it is the least such sum, as long as the transfers are 0."""
    random, allowed = np.random.default_rng(seed), wide_works.sweeper.allowed
    of_member, designs = wide_works.sweeper.layout.model.variables.of_member, designs_of(np.nonzero(allowed)[0])
    is_shared, count = seed > 0, int(allowed.sum())
    window_of = np.arange(12) // 4 if is_shared else of_member // 2
    windows = [WindowCells(wide_works, np.flatnonzero(window_of == k)) for k in np.unique(window_of)]
    rows, prices, weights = Rows(allowed, random.random((2, count))), random.random(2), random.random(allowed.shape)
    work = SimpleNamespace(constant=random.normal(), rate=-random.random(), terms=random.normal(size=count))
    sums = (weights[allowed] - prices @ rows.shares + work.terms)[designs].sum(axis=1)
    sums += prices.sum() + work.constant + work.rate
    terms, transfers = [], [is_shared * random.normal(0.5, 1, len(window.options)) for window in windows]
    for window in windows:
        pieces = random_pieces(window, random, 6)
        terms.append(np.where(pieces, random.normal(size=pieces.shape), np.inf))
        sums += terms[-1][:, np.searchsorted(window.options, designs[:, window.variables])].sum(axis=2).min(axis=0)
    least = np.array([sums[(designs == option).any(axis=1)].min() for option in range(count)])
    shared = WindowSum(windows, [work], np.zeros((len(windows), 1)), rows, prices, weights)
    bounds = shared.bounds_by_option(transfers, terms)
    assert np.all(bounds < least)
    assert is_shared or bounds == pytest.approx(least, abs=1e-8)
    # The same transfer for each choice of a variable changes nothing but the rounding.
    for size in 1e16 * random.normal(size=10):
        assert np.all(shared.bounds_by_option([own + size for own in transfers], terms) < least)


@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_term_that_is_no_number_gives_no_bound(wide_works, value):
    window, allowed = WindowCells(wide_works, np.arange(12)), wide_works.sweeper.allowed
    shared = WindowSum([window], [], np.zeros((1, 0)), joined(allowed, []), np.zeros(0), 1.0 * allowed)
    terms = np.zeros((2, len(window.options)))
    terms[0, 0] = value
    with np.errstate(invalid="ignore"), pytest.raises(FloatingPointError):
        shared.bounds_by_option([terms[1]], [terms])
