"""What is done with one box: its program, new faces, probing, and the choice of a split."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.faces import distinct
from certiframe.frame.mechanisms import even_stiffness, loaded_mechanism
from certiframe.optimize.cone.box_solver import BoxSolver
from certiframe.optimize.cone.standard_form import Goal
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.energy.corners import Corners
from certiframe.optimize.limits.energy.filling import Filling
from certiframe.optimize.limits.energy.probing import Probing
from certiframe.optimize.limits.energy.program import Program, Relaxed
from certiframe.optimize.limits.energy.separation import broken_faces, first_faces, tight_faces
from certiframe.optimize.limits.energy.shape_cuts import ShapePool, shapes_in_cases, tight_shapes
from certiframe.optimize.limits.energy.shortlist import (
    by_choice,
    ends_of_lists,
    is_worth_shortening,
    joining,
    merits_near,
    shortened,
    shortlist,
)
from certiframe.optimize.limits.energy.splitting import Parent, Splitter, rounded, strength_step
from certiframe.optimize.limits.energy.stepping import Stepper
from certiframe.optimize.limits.energy.units import Scales, Units
from certiframe.optimize.limits.energy.work import copies, examination_work, is_beyond_reach, setting_up_work
from certiframe.optimize.limits.energy.written import Written, written
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import CONE_SECONDS, Effort
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import Collapse, LimitBound, LimitMultipliers, Mechanism, Shape, Split
from certiframe.proof.limits.box import LimitBox, weighed_ranges
from certiframe.proof.limits.energy.shape_rows import ShapeRows
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.rules import LimitRules

if TYPE_CHECKING:
    from certiframe.optimize.limits.energy.compiled_filling import CompiledFilling

# A range of areas is given up, with the bound that it has, after this many splits in a row that could not help.
_MAX_FAILURES = 8
# Rounds of new faces, and of new shapes, which close in more slowly.
_FACE_ROUNDS, _SHAPE_ROUNDS = 4, 200
_LAST_ROUNDS = 12
# In the mean of what a round gains: the weight of the latest, and what is added for each box.
_FADING, _HOPE = 0.2, 0.003
# Catalogues are probed if there are so many variables, and after a round that gained little they wait so many splits.
_FEWEST_PROBED, _PAUSE = 6, 3
# With more catalogues than this a tree is seldom finished, so they are probed only at its root.
_MOST_PROBED = 16
# Where a split closes less than this share of what the bound lacks, the end is far off and probes wait longer.
_SLOW_SPLITS = 0.12
# A program for probes is built again once they have cut the box so many times. A cut makes it smaller only where the
# catalogues are short, so the others wait longer.
_STALE, _SLOWLY_STALE, _SHORT_CATALOGUE = 4, 8, 30
# As a share of a probe's range, the least gain for which its bound is worked out.
_LEAST_GAIN = 0.02
# A shortlist grows while it costs this share of what the bound lacks. The last round holds every profile.
_SHORTLIST_LOSS, _SHORTLIST_ROUNDS = 0.04, 5
# A box that will be split needs its bound only to this share of what it lacks.
_CLOSE_ENOUGH = 0.03
# A round of probing is repeated while it leaves less than this share of what the bound lacks.
_PROBING_PAYS = 0.78
# Another round of shapes is solved while one is missed by this many times the share that the bound lacks.
_SHAPES_PAY, _PATIENCE = 2.0, 2
# A shape is sought if it is missed by this share of what the bound lacks.
_SHAPE_MISS = 0.05
# The work round each solve, in the units of a cone program's.
_OVERHEAD = 1e4
# After a descent that finds nothing, so many more programs are solved for each of its steps before the next.
_SOLVES_PER_STEP = 15.0
# With so many cases, and so many copies of strains in all of them, a program holds only the cases that matter.
_MANY_CASES, _MANY_COPIES = 5, 20_000
# A case comes in when it may be worth this share of what the bound lacks.
_CASE_PAYS = 0.1
# Before the best design is looked at, a large frame's programs are taken to hold so many cases.
_USUAL_CASES = 3
_TOO_LARGE = "The frame is too large for the energy relaxation."


class Survey(Protocol):
    """Of some sizes, in every case."""

    areas: Floats

    def governing_cases(self, among: Bools) -> list[int]: ...

    def most_broken_case(self, held: Bools, among: Bools) -> tuple[int, float]: ...

    def pressed_faces(self, cases: Bools) -> Ints: ...


class SizeSearch(Protocol):
    """Sizes are each variable's choice, and its area."""

    steps: int

    @property
    def model(self) -> LimitModel:
        """With the limits that are being watched."""

    @property
    def scales(self) -> Scales: ...

    @property
    def best_shapes(self) -> tuple[Shape, ...]:
        """The modes of the best design."""

    def improve(self, start: tuple[Ints, Floats], /) -> bool: ...

    def check(self, sizes: tuple[Ints, Floats]) -> None: ...

    def survey(self, sizes: tuple[Ints, Floats]) -> Survey: ...


@dataclass(frozen=True, slots=True)
class _Hint:
    faces: Ints  # that the program holds
    shapes: tuple[Shape, ...] = ()
    probed_next: int = 0  # a depth
    parent: Parent | None = None
    merits: Floats | None = None  # variable × choice: the least were of most use to the last program
    presence: bytes = b""  # as it was when mechanisms were last looked for
    cases: Bools | None = None  # that the program holds, if not all


class EnergyRelaxation:
    def __init__(self, search: Search, tree: Tree[LimitBox], local: SizeSearch) -> None:
        assert isinstance(tree.rules, LimitRules)
        self._search, self._tree, self._rules, self._local = search, tree, tree.rules, local
        self._model = model = tree.rules.model
        self.effort = Effort()
        self._splitter = Splitter(model, self.effort)
        self._solver, self._pool = BoxSolver(search, self.effort), ShapePool(model)
        self._stepper = Stepper(search, tree, self.effort)
        self._hulls: Corners | None = None
        self._last: Written | None = None
        # A case that has no limit must only be carried, which `_rule_out_mechanism` sees to.
        self._priced: Bools = np.isfinite(model.goal.max_compliance) | (not model.goal.minimizes_weight)
        self._round_gain = 0.25  # the share of what the bound lacks that further rounds of cuts have lately closed
        self._has_lists = bool(model.variables.is_listed.any())
        self._cases: Bools = self._priced | (np.bincount(model.conditions.case, minlength=model.cases) > 0)
        self._cases[[criterion.case for criterion in model.criteria if criterion.case >= 0]] = True
        # The kernel fills no row for a compliance, nor for the order of the areas.
        self._is_plain = model.goal.minimizes_weight and not (self._priced.any() or len(model.conditions.descending))

    @cached_property
    def _order(self) -> Elimination:
        return Elimination(self._model, self._model.cases)

    @cached_property
    def _filling(self) -> CompiledFilling:
        from certiframe.optimize.limits.energy.compiled_filling import CompiledFilling  # loads the compiler

        return CompiledFilling(self._model, self._order)

    @property
    def _corners(self) -> Corners:
        """Under the limits that are being watched."""
        if self._hulls is None or self._hulls.model is not self._local.model:
            self._hulls = Corners(self._local.model)
        return self._hulls

    @cached_property
    def _always_fits(self) -> bool:
        return not is_beyond_reach(self._model, self._rules.root) and self._fits_every_case(self._rules.root)

    def is_too_large(self, box: LimitBox) -> bool:
        return not self._always_fits and math.isinf(self.cost(box))

    def cost(self, box: LimitBox) -> float:
        """About the work of one examination. It is infinite for a box that is too large to be given a bound."""
        if is_beyond_reach(self._model, box):
            return math.inf
        count = int(self._priced.sum()) + _USUAL_CASES if self._is_large(box) else int(self._cases.sum())
        while count > self._priced.sum() + 1 and self._is_large(box) and not self._affords(box, count):
            count -= 1
        return examination_work(self._model, box, count) + setting_up_work(self._model) * (not self.effort.solves)

    def _is_large(self, box: LimitBox) -> bool:
        count = int(np.sum(self._cases & ~self._priced))
        has_many = count >= _MANY_CASES and count * copies(self._model, box) >= _MANY_COPIES
        return has_many or (count > 0 and not self._fits_every_case(box))

    def _fits_every_case(self, box: LimitBox) -> bool:
        return math.isfinite(examination_work(self._model, box, int(self._cases.sum())))

    def _affords(self, box: LimitBox, cases: int) -> bool:
        return CONE_SECONDS * examination_work(self._model, box, cases) < self._search.seconds_left

    def _first_hint(self, box: LimitBox) -> _Hint:
        """A large frame starts from what governs the best design, or else the heaviest in the box."""
        if not self._is_large(box):
            return _Hint(first_faces(self._local.model))
        best, heaviest = self._search.design, box.allowed.shape[1] - 1 - box.allowed[:, ::-1].argmax(axis=1)
        survey = self._local.survey((best.choices, best.areas) if best else (heaviest, box.upper))
        cases = self._priced.copy()
        for number, case in enumerate(survey.governing_cases(self._cases)):
            cases[case] |= number == 0 or self._affords(box, int(cases.sum()) + 1)
        return _Hint(survey.pressed_faces(cases), merits=merits_near(self._model, survey.areas), cases=cases)

    def _held_cases(self, node: Node[LimitBox]) -> Bools:
        return self._cases if node.hint.cases is None else node.hint.cases

    def _bring_in_case(self, node: Node[LimitBox], program: Program, relaxed: Relaxed, least_worth: float) -> bool:
        """The one that the rounded solution breaks most, if that is worth more than this share of the weight."""
        if (
            (held := node.hint.cases) is None
            or held[self._cases].all()
            or not self._affords(node.box, int(held.sum()) + 1)
        ):
            return False
        survey = self._local.survey(rounded(program.options.box, program.options, relaxed.weights))
        case, worth = survey.most_broken_case(held, self._cases)
        if not worth > least_worth:
            return False
        is_new = np.arange(len(held)) == case
        faces = distinct(np.concatenate([node.hint.faces, survey.pressed_faces(is_new)]))
        node.hint = replace(node.hint, cases=held | is_new, faces=faces)
        return True

    def examine(self, node: Node[LimitBox]) -> Split | None:
        if self.is_too_large(node.box) and not node.is_pruned(self._search.cutoff):
            self._search.notes += [] if _TOO_LARGE in self._search.notes else [_TOO_LARGE]
            return None
        node.hint, first_box = node.hint or self._first_hint(node.box), node.box
        watched = self._local.model
        if not node.is_pruned(self._search.cutoff):
            self._rule_out_mechanism(node)
        if node.is_pruned(self._search.cutoff):
            return None
        program, relaxed = self._relax(node)
        if node.hint.parent:
            self._splitter.learn(node.hint.parent, first_box, node.bound, self._search.cutoff)
        if node.depth >= node.hint.probed_next + (node.depth > 0) * int((_SLOW_SPLITS / self._splitter.progress) ** 4):
            program, relaxed = self._probe(node, program, relaxed)
        if (
            not node.is_pruned(self._search.cutoff)
            and node.box.allowed.sum() == len(node.box.allowed) < program.options.box.allowed.sum()
        ):
            program, relaxed = self._relax(node)  # every choice has just been settled, so no split may be left
        split = None if node.is_pruned(self._search.cutoff) else self._choose_split(node, program, relaxed)
        if self._local.model is not watched and not node.is_pruned(
            self._search.cutoff
        ):  # its best design does not stand
            node.hint, node.failures = replace(node.hint, parent=None), 0
            return self.examine(node)
        if not (split or node.is_pruned(self._search.cutoff)):
            if node.hint.cases is not None and self._fits_every_case(node.box):
                faces = distinct(np.concatenate([node.hint.faces, first_faces(watched)]))
                node.hint, node.failures = replace(node.hint, faces=faces, parent=None, cases=None), 0
                return self.examine(node)  # no box is given up for lack of a case
            self._last_try(node, relaxed.multipliers)
        return split

    def _last_try(self, node: Node[LimitBox], m: LimitMultipliers) -> None:
        """Before a box is given up: its least weight alone, which needs no accuracy, and then Clarabel."""
        if self._model.goal.minimizes_weight:
            names = "compliance", "energy", "equilibrium", "compatibility", "descending"
            zeros: dict[str, Any] = {name: np.zeros_like(getattr(m, name)) for name in names}
            plain = LimitMultipliers(weight=1.0, faces=m.faces[:0], priced=m.priced[:0], prices=m.prices[:0], **zeros)
            with contextlib.suppress(FloatingPointError):
                self._tree.take(node, step := LimitBound(plain), self._rules.apply(node.box, step))
        if self._search.whole.uses_kernels and not node.is_pruned(self._search.cutoff):
            with self._solver.carefully():
                self._relax(node)

    def _written(self, node: Node[LimitBox]) -> Written:
        self._last = written(self._rules, node.box, node.hint.faces, self._last)
        return self._last

    def _held(self, node: Node[LimitBox], is_for_probes: bool) -> Bools:
        """The choices that a program starts with. A probe goes as far as it can, so it needs each list's ends."""
        corners, merits = self._corners.of(node.box), node.hint.merits
        may_shorten = node.hint.cases is not None or self._search.whole.uses_kernels
        if merits is None or not (may_shorten and is_worth_shortening(self._model, corners)):
            return corners
        return shortlist(corners, merits) | (ends_of_lists(corners) & is_for_probes)

    def _solve(self, node: Node[LimitBox]) -> tuple[Program, Relaxed]:
        """A long catalogue is cut to a shortlist, which grows while that costs much of the bound."""
        whole, held = self._written(node), self._held(node, False)
        for number in range(1, _SHORTLIST_ROUNDS + 1):
            program, relaxed = self._solved(node, shortened(whole, held))
            relaxed, costs = self._bounded(node, whole, program, relaxed)
            if costs is None or not self._has_lists or node.is_pruned(self._search.cutoff):
                break
            used = by_choice(program.options, relaxed.weights)
            node.hint = replace(node.hint, merits=np.where((used > 1e-3) & (used < 2), -used, costs))
            if program.options is whole.options:
                break
            more, loss = joining(costs, program.options.box.allowed)
            if not loss > _SHORTLIST_LOSS * (self._search.cutoff - node.bound):
                break
            held = program.options.box.allowed | more if number + 1 < _SHORTLIST_ROUNDS else node.box.allowed
            whole = self._written(node)
        if self._solver.stopped_early and not node.is_pruned(self._search.cutoff):
            # The solver only estimates what its residual is worth, and the proof has charged more.
            whole = self._written(node)
            with self._solver.carefully():
                program, relaxed = self._solved(node, shortened(whole, self._corners.of(node.box)))
            relaxed, _ = self._bounded(node, whole, program, relaxed)
        if node.depth == 0:
            self._search.report("branching, the first box")
        return program, relaxed

    def _program(self, node: Node[LimitBox], held: Written, cases: Bools, ceiling: float) -> Program:
        """Its objective may be so many times the cutoff."""
        options = held.options
        shapes = ShapeRows(options, shapes_in_cases(self._model, [*self._local.best_shapes, *node.hint.shapes], cases))
        units = Units(options, held.ranges, self._local.scales, cases)
        if self._is_plain and self._search.whole.uses_kernels and self._filling.is_ready():
            filled = self._filling.filled(held, shapes, units)
        else:
            filled = Filling(held, shapes, units, self._order).filled()
        program = Program(held, shapes, units, filled)
        program.limit_objective(ceiling * self._search.cutoff)
        self.effort.work += _OVERHEAD
        return program

    def _solved(self, node: Node[LimitBox], held: Written) -> tuple[Program, Relaxed]:
        # Room above the cutoff keeps a box that will be pruned from being infeasible.
        program = self._program(node, held, self._held_cases(node), 2.0)
        goal = Goal(self._search.cutoff / program.units.objective * (1 + 1e-7), _CLOSE_ENOUGH, 1e-8)
        return program, program.relaxed(self._solver.solve(program.form, program.objective_cost, goal))

    def _bounded(
        self, node: Node[LimitBox], whole: Written, program: Program, relaxed: Relaxed
    ) -> tuple[Relaxed, Floats | None]:
        """Takes the step that the multipliers prove. Also gives their reduced costs, as variable × choice."""
        if not (taken := self._stepper.take(node, whole, program, relaxed.multipliers)):
            return relaxed, None
        (multipliers, bounded), options = taken, whole.options
        with np.errstate(invalid="ignore"):
            costs = np.fmin(bounded.by_option - bounded.by_variable[options.variable], self._search.cutoff)
        held_costs = costs[options.are_among(program.options.box.allowed)]
        return replace(relaxed, multipliers=multipliers, reduced_costs=held_costs), by_choice(options, costs)

    def _relax(self, node: Node[LimitBox]) -> tuple[Program, Relaxed]:
        """It is solved again while a face or a shape that it lacks may be worth what its bound lacks."""
        shortfalls = []
        for number in range(1, _SHAPE_ROUNDS + 1):
            program, relaxed = self._solve(node)
            if not relaxed.solved or node.is_pruned(self._search.cutoff):
                return program, relaxed
            shortfalls.append(shortfall := 1 - node.bound / self._search.cutoff)
            # A single design cannot be split, so any limit that it misses must be brought in, however slight the miss.
            is_single = (program.options.count == 1).all()
            near, cases = 0.0 if is_single else min(shortfall, 0.1), self._held_cases(node)
            faces, worst = broken_faces(self._local.model, program.options, relaxed, max(1e-8, 0.02 * near), cases)
            kept = tight_faces(program.faces, relaxed, self._search.cutoff)
            shapes, missed = self._pool.broken(
                self._local.model, program.options, relaxed, max(1e-8, _SHAPE_MISS * near), cases
            )
            held = (*tight_shapes(program.shapes, relaxed), *shapes)
            table = distinct(np.concatenate([kept, faces])) if len(faces) else kept
            node.hint = replace(node.hint, faces=table, shapes=held)
            pays = self._round_pays(node, shortfalls) or is_single
            needs_faces = pays and number < _FACE_ROUNDS and len(faces) and worst >= min(shortfall, 0.5)
            needs_faces = needs_faces or (is_single and number < _LAST_ROUNDS and len(faces) + len(shapes) > 0)
            if not needs_faces and self._bring_in_case(
                node, program, relaxed, _CASE_PAYS * shortfall * (not is_single)
            ):
                continue
            if not (needs_faces or (shapes and self._needs_shapes(program, relaxed, missed, shortfalls, pays))):
                break
        if self.effort.claim_local_search():
            before = self._local.steps
            if not self._local.improve(rounded(node.box, program.options, relaxed.weights)):
                self.effort.next_local_search += _SOLVES_PER_STEP * (self._local.steps - before)
        elif relaxed.weights.clip(0)[relaxed.weights < 0.9].sum() < 0.1:
            self._local.check(rounded(node.box, program.options, relaxed.weights))
        return program, relaxed

    def _round_pays(self, node: Node[LimitBox], shortfalls: list[float]) -> bool:
        """Whether to expect more of another round of cuts than of a split, whose halves get those cuts anyway."""
        if not node.depth or node.failures:
            return True
        if len(shortfalls) > 1:
            gain = 1 - shortfalls[-1] / shortfalls[-2]
            self._round_gain += _FADING * (gain - self._round_gain)
        else:  # the hope comes back, so that rounds are tried now and then
            gain = self._round_gain = self._round_gain + _HOPE
        return gain > self._splitter.progress

    def _needs_shapes(
        self, program: Program, relaxed: Relaxed, missed: float, shortfalls: list[float], may_pay: bool
    ) -> bool:
        """Where a split could gain little, shapes are the only way on, so they get more patience."""

        def goes_on(pays: float, patience: int) -> bool:
            has_stalled = len(shortfalls) > patience and shortfall > 0.95 * shortfalls[-1 - patience]
            return missed >= min(pays * shortfall, 0.25) and not has_stalled

        shortfall = shortfalls[-1]
        plainly, patiently = may_pay and goes_on(_SHAPES_PAY, _PATIENCE), goes_on(_SHAPES_PAY / 4, 4 * _PATIENCE)
        if plainly == patiently or not program.options.is_sure.all():
            return plainly
        hidden = self._splitter.errors(program.options, relaxed).sum() / self._search.cutoff
        return patiently if hidden < 0.1 * shortfall else plainly

    def _probe(self, node: Node[LimitBox], program: Program, relaxed: Relaxed) -> tuple[Program, Relaxed]:
        """Rounds of probes, while they pay. Splits alone settle a few catalogues, and those of a large frame."""
        variables = self._model.variables
        has_few_enough = not node.depth or variables.is_listed.sum() <= _MOST_PROBED
        wanted = ~variables.is_listed | (
            variables.count >= _FEWEST_PROBED and has_few_enough and node.hint.cases is None
        )
        first = shortfall = self._search.cutoff - node.bound
        # Areas are probed until a round fails, and then strains once, and so on until both have failed.
        has_strains = not variables.is_listed.all() and len(self._local.model.conditions) > 0
        failures, of_strains, pays = 0, False, _PROBING_PAYS ** (1 / (1 + has_strains))
        while relaxed.solved and wanted.any() and not node.is_pruned(self._search.cutoff) and failures <= has_strains:
            box = node.box
            self._probe_each(node, Probing(box, program, relaxed, wanted, of_strains, shortfall))
            if node.box is not box and not node.is_pruned(self._search.cutoff):
                program, relaxed = self._relax(node)
            before, shortfall = shortfall, self._search.cutoff - node.bound
            failures = 0 if shortfall < pays * before else failures + 1
            of_strains = has_strains and failures > 0 and not of_strains
        waits = variables.is_listed.all() and shortfall >= _PROBING_PAYS**2 * first
        node.hint = replace(node.hint, probed_next=node.depth + (_PAUSE if waits else 1))
        return program, relaxed

    def _probe_each(self, node: Node[LimitBox], probing: Probing) -> None:
        """One program serves several probes. A known shape that one of them breaks is held by the next program."""
        program, cuts, longest = None, 0, int(node.box.allowed.sum(axis=1).max())
        most_cuts = _STALE if 2 < longest <= _SHORT_CATALOGUE else _SLOWLY_STALE
        for probe in probing:
            if node.is_pruned(self._search.cutoff):
                return
            if program is None or cuts >= most_cuts:
                held = shortened(self._written(node), self._held(node, True))
                program, cuts = self._program(node, held, self._held_cases(node) & probing.cases, 1.0), 0
            if not program.holds(probe):
                continue
            cost, least, most = program.cost(probe)
            goal = Goal(most + 1e-3, 0.0, probing.accuracy(probe))
            answer, box = self._solver.solve(program.form, cost, goal, is_probe=True), node.box
            probing.note(program, relaxed := program.relaxed(answer))
            if shapes := self._pool.most_broken(program.options, relaxed, (1 - node.bound / self._search.cutoff) / 2):
                node.hint = replace(node.hint, shapes=(*node.hint.shapes, *shapes))
            if not (answer.solved and cost @ answer.primal < least + _LEAST_GAIN * probe.fineness * (most - least)):
                self._stepper.take(node, self._written(node), program, relaxed.multipliers)
                cuts += node.box is not box

    def _rule_out_mechanism(self, node: Node[LimitBox]) -> None:
        """Once for each set of members that may be present, and that must be."""
        model, box, statics = self._model, node.box, self._model.frame.statics
        may_be_present = box.allowed[:, 1:].any(axis=1)
        if (presence := (box.allowed[:, 0] + 2 * may_be_present).tobytes()) == node.hint.presence:
            return
        node.hint = replace(node.hint, presence=presence)
        lower, upper = weighed_ranges(model, box)
        areas = np.where(box.allowed[:, 0], 0.0, np.where(lower > 0, lower, upper))
        stiffness = even_stiffness(statics) * np.append(may_be_present, True)[model.row_variable[: model.modes]]
        movement = loaded_mechanism(statics, stiffness, model.frame.loads_with(areas[model.variables.of_member]))
        for case in np.flatnonzero(movement.any(axis=0)).tolist():
            with contextlib.suppress(FloatingPointError):
                step = Collapse(Mechanism(case, movement[:, case] / np.abs(movement[:, case]).max()))
                self._tree.take(node, step, self._rules.apply(box, step))

    def _choose_split(self, node: Node[LimitBox], program: Program, relaxed: Relaxed) -> Split | None:
        if step := strength_step(node.box, program.options, relaxed):
            node.hint = replace(node.hint, parent=None)
            return step
        errors = self._splitter.errors(program.options, relaxed)
        is_stuck = not errors.max() > 1e-3 * (self._search.cutoff - node.bound)
        node.failures = node.failures + 1 if is_stuck else 0
        if is_stuck:  # the relaxation hides nothing, so either this is a better design or the multipliers are poor
            self._local.check(sizes := rounded(node.box, program.options, relaxed.weights))
            if node.failures == 1 and relaxed.solved:
                self._local.improve(sizes)
        lacks_energy = (self._held_cases(node) & ~program.units.has_energy).any()
        chosen = self._splitter.choose(
            node.box, program.options, relaxed, errors, is_stuck or lacks_energy, node.failures > _MAX_FAILURES
        )
        if chosen is None or node.is_pruned(self._search.cutoff):
            return None
        node.hint = replace(node.hint, parent=Parent(chosen, float(errors[chosen.variable]), node.bound))
        return chosen
