"""What force ranges do with one box: sweeps from two references, the small program, and the choice of a split."""

from __future__ import annotations

import contextlib
import math
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.frame.frame import inverse
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.forces.collapse import Collapse
from certiframe.optimize.limits.forces.mixer import Mixed, Mixer
from certiframe.optimize.limits.forces.movements import broken_movements
from certiframe.optimize.limits.forces.separation import RowPool
from certiframe.optimize.limits.forces.splitting import blur, split_of_mixing, split_of_small_program
from certiframe.optimize.limits.linear_program import Mixture, lightest_mixture, whole_choices
from certiframe.optimize.limits.local.local_search import LimitDesigner
from certiframe.optimize.limits.local.trial import worst_faces
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import Effort
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import Mechanism, RangeBound, Shape, Split
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.forces.reference import SingularError
from certiframe.proof.limits.forces.rows import RowMaker
from certiframe.proof.limits.forces.steps import emptied
from certiframe.proof.limits.forces.sweep import Sweeper, middle_properties
from certiframe.proof.limits.rules import LimitRules
from certiframe.proof.limits.small_program import Rows, bounds_by_option, joined, propagated

_MOST_SWEEPS, _MOST_REFERENCES, _MOST_PROGRAMS = 8, 8, 5
# Another sweep, or another reference, follows one that leaves less than this share of the widths, or of the gap.
_SWEEP_PAYS, _REFERENCE_PAYS, _FIRST_REFERENCES_PAY = 0.8, 0.7, 0.95
# Searches for a mechanism that find none may be this many for each box.
_VAIN_SEARCHES = 0.2
_MOST_MECHANISMS = 50
# Mixing goes on for so many rounds, while the bound lacks this share of its shortfall to reach the program's weight.
_MIXING_ROUNDS, _MIXING_PAYS = 3, 0.1
_USED = 0.02
# Beside mixing, the amplifiers are narrowed at one depth in so many.
_AMPLIFIER_PERIOD = 4
_MIDDLE = np.zeros((0, 4))


def _sweep_work(sweeper: Sweeper) -> float:
    return 2e3 * len(sweeper.blocks) + sweeper.ranges.low.size * (0.5 + len(sweeper.layout.slot) / 2000)


def _width(sweeper: Sweeper) -> float:
    """Of all the ranges, each as a share of its member's largest force of that kind."""
    low, high = sweeper.ranges.low, sweeper.ranges.high
    return float(np.sum((high - low).sum(axis=2) / (np.maximum(high, -low).max(axis=2) + 1e-300)))


@dataclass
class _Lesson:
    columns: set[int] = field(default_factory=set)  # that have governed a design, or that a solution has broken
    mechanisms: deque[Mechanism] = field(default_factory=lambda: deque(maxlen=_MOST_MECHANISMS))
    collapse_credit: float = 3.0
    design: float = math.nan  # the objective of the last one whose columns were noted


class RangeRelaxation:
    def __init__(self, search: Search, tree: Tree[LimitBox], local: LimitDesigner, effort: Effort) -> None:
        assert isinstance(tree.rules, LimitRules)
        self._search, self._tree, self._local, self.effort = search, tree, local, effort
        self._model, self.rules = tree.rules.model, tree.rules.by_ranges
        variables = self._model.variables
        self._tables = variables.tables[variables.stock]
        self._mixture: Mixture | None = None
        self._blur = np.zeros((variables.count, 4))
        self.mixer = Mixer(search, self._model, self.rules.weights, effort)
        self._mixed: Mixed | None = None

    @property
    def lesson(self) -> _Lesson:
        return self.effort.lesson(_Lesson)

    def narrow(self, node: Node[LimitBox]) -> bool:
        """Raise the node's bound and shrink its box. False if the box has no ranges."""
        self._mixture = self._mixed = None
        self.lesson.collapse_credit += _VAIN_SEARCHES
        if not self.rules.layout(node.box):
            return False
        if node.box.rows:
            self._by_rows_alone(node)
        with contextlib.suppress(SingularError, FloatingPointError):
            reference = _MIDDLE
            for _ in range(1 if self.mixer.pays and node.depth else _MOST_REFERENCES):
                if node.is_pruned(self._search.cutoff) or not (
                    self._from_reference(node, reference) or reference is _MIDDLE
                ):
                    break
                reference = self._mean_properties(self._mixture.shares) if self._mixture else reference
        return self._mixture is not None or node.is_pruned(self._search.cutoff)

    def split(self, node: Node[LimitBox]) -> Split | None:
        assert self._mixture is not None
        if self.effort.claim_rounding():
            self._round(node.box)
        if self._mixed:
            return split_of_mixing(node.box, self._tables, self.rules.weights, self._mixed, self._blur)
        return split_of_small_program(node.box, self._tables, self.rules.weights, self._mixture.shares, self._blur)

    def _round(self, box: LimitBox) -> None:
        rows = joined(box.allowed, [box.rows] if box.rows else [])
        self._local.resize(whole_choices(rows, self.rules.weights, self._search.cutoff))

    def _mean_properties(self, shares: Floats) -> Floats:
        return inverse(np.einsum("vc,vcp->vp", shares, inverse(self._tables[..., STIFFNESSES])))

    def _lightest(self, rows: Rows) -> Mixture:
        self.effort.solves += 1
        self.effort.work += 5e3 + rows.shares.size
        return lightest_mixture(rows, self.rules.weights, self._search.cutoff)

    def _take(
        self, node: Node[LimitBox], maker: RowMaker | None, rows: Rows | None, prices: Floats, step: RangeBound
    ) -> None:
        """With the choices struck that these prices of the rows put beyond the cutoff."""
        if rows is not None:
            is_dear = bounds_by_option(rows, self.rules.weights, prices) >= self._search.cutoff * (1 + 1e-12)
            if not is_dear.all():
                step = replace(step, struck=np.argwhere(rows.allowed)[is_dear])
        self._tree.take(node, step, self.rules.outcome(node.box, maker, step))

    def _by_rows_alone(self, node: Node[LimitBox]) -> None:
        assert node.box.rows is not None
        rows = propagated(node.box.rows.within(node.box.allowed))[0]
        prices = np.zeros(len(node.box.rows)) if rows is None else self._lightest(rows).prices
        self._take(node, None, rows, prices, RangeBound(prices))

    def _from_reference(self, node: Node[LimitBox], reference: Floats) -> bool:
        """True if that paid, so that another reference may."""
        if not (best := self._search.design) or best.objective != self.lesson.design:
            self.lesson.columns |= self._local.governing_columns()
            self.lesson.design = best.objective if best else math.nan
        known, (columns, reference) = len(self.lesson.columns), self._planned(node, reference)
        gap, options = self._search.cutoff - node.bound, node.box.allowed.sum() - len(node.box.allowed)
        sweeper = self.rules.sweeper(node.box, reference, columns)
        is_mixed = self.mixer.pays and node.depth > 0
        # A code's clauses make a sweep cost as much as a round of mixing, which gains more.
        sweeps = self._swept(sweeper, 1 if is_mixed and self._model.in_ranges else _MOST_SWEEPS)
        step = RangeBound(np.zeros(0), columns, reference, sweeps)
        if sweeper.is_empty:
            self._tree.take(node, step, emptied(node.box))
            return False
        self.effort.work += 2 * _sweep_work(sweeper)
        pool, prices = RowPool(sweeper, node.box.rows), np.zeros(0)
        for number in range((1 if is_mixed else _MOST_PROGRAMS) + 20 * (node.depth == 0), -1, -1):
            if pool.rows is None:
                break
            self._search.poll()
            mixture = self._mixture = self._lightest(pool.rows)
            prices, bound = mixture.prices, bounds_by_option(pool.rows, self.rules.weights, mixture.prices).min()
            if bound >= self._search.cutoff or not (number and self._separate(pool, mixture, is_mixed=is_mixed)):
                break
        if self.mixer.pays and pool.rows is not None:
            prices = self._mix(pool, _MIXING_ROUNDS * (1 + 2 * (node.depth == 0)))
        elif node.depth == 0:
            self.mixer.note_worth(pool.worth_by_column(prices))
        self._take(node, pool.maker, pool.rows, prices, replace(step, **pool.named(prices)))
        if self._mixture and not node.is_pruned(self._search.cutoff):
            sweeper.strike(node.box.allowed)
            self._blur = blur(sweeper, np.sum(self._mixture.shares * self.rules.weights, axis=1))
        if node.depth == 0:
            self._search.report("branching, the first box")
        share = _REFERENCE_PAYS if node.depth else _FIRST_REFERENCES_PAY
        left = self._search.cutoff - node.bound, node.box.allowed.sum() - len(node.box.allowed)
        return bool(left[0] < share * gap or left[1] < share * options or len(self.lesson.columns) > known)

    def _planned(self, node: Node[LimitBox], reference: Floats) -> tuple[Ints, Floats]:
        """The columns to sweep, and the reference.

        An amplifier is narrowed by sweeping its own case, and then by leaving the next reference empty. Beside mixing
        that is too dear for every box.
        """
        cases = set(self.rules.carrying.open_cases(node.box, self.lesson.columns).values())
        if self.mixer.pays and node.depth and cases and (layout := self.rules.layout(node.box)):
            turn = node.depth % _AMPLIFIER_PERIOD
            cases = cases if turn == 0 else set()
            reference = _MIDDLE if turn == 1 else middle_properties(layout, node.box.allowed)
        return np.array(sorted(self.lesson.columns | cases)), reference

    def _mix(self, pool: RowPool, rounds: int) -> Floats:
        """Gives the rows' last prices."""
        assert self._mixture is not None
        weight, used = np.inf, np.zeros(self.rules.weights.shape, bool)
        for _ in range(rounds):
            if pool.rows is None:
                break
            self.mixer.note_worth(pool.worth_by_column(self._mixture.prices))
            bounds, cutoff = bounds_by_option(pool.rows, self.rules.weights, self._mixture.prices), self._search.cutoff
            if bounds.min() >= cutoff or weight - bounds.min() < _MIXING_PAYS * (cutoff - bounds.min()):
                break
            if not (mixed := self.mixer.mixed(pool, self._mixture, bounds, used)):
                break
            weight, used = mixed.weight, mixed.shares > _USED
            self._mixed = mixed if np.isfinite(weight) else self._mixed
            if pool.rows is not None:
                self._mixture = self._lightest(pool.rows)
        is_design = pool.rows is not None and self._mixture.is_whole
        if is_design and self._separate_design(pool, self._mixture) and pool.rows is not None:
            self._mixture = self._lightest(pool.rows)
        return self._mixture.prices

    def _swept(self, sweeper: Sweeper, most: int) -> int:
        """The number of sweeps that paid."""
        for count in range(most):
            if sweeper.is_empty:
                return count
            self._search.poll()
            before = _width(sweeper)
            self.effort.work += _sweep_work(sweeper)
            sweeper.sweep()
            if not _width(sweeper) < _SWEEP_PAYS * before:
                return count + 1
        return most

    def _separate(self, pool: RowPool, mixture: Mixture, *, is_mixed: bool) -> bool:
        """Add rows that the mixture breaks. Where it breaks none, its lightest choices may show a clipped one.

        In a box that `is_mixed`, the mixing program finds better rows than mechanisms are.
        """
        shares, weights = mixture.shares, self.rules.weights
        self.effort.work += 4e4 + _sweep_work(pool.sweeper) / 2
        is_added = pool.add("forces", pool.strained_forces(shares), shares)
        if not (is_added or mixture.is_whole):
            lightest = np.eye(shares.shape[1])[np.where(shares > 1e-6, weights, np.inf).argmin(axis=1)]
            is_added = pool.add("forces", pool.strained_forces(lightest), shares)
        if not is_mixed:
            is_added |= pool.add("mechanisms", list(self.lesson.mechanisms), shares)
        if not (is_added or is_mixed) and self.lesson.collapse_credit > 0:
            is_added = self._find_mechanisms(pool, shares)
        sections = np.einsum("vc,vcp->vp", shares, self._tables)
        sections[:, STIFFNESSES] = self._mean_properties(shares)
        of_member, conditions = self._model.variables.of_member, self._local.model.conditions
        faces, cuts = broken_movements(conditions, sections[of_member], of_member)
        self.lesson.columns |= set(conditions.case[faces[:, 0]].tolist())
        self.mixer.note_faces(faces)
        is_added |= pool.add("faces", faces, shares) | pool.add("work_cuts", cuts, shares)
        return is_added or (mixture.is_whole and self._separate_design(pool, mixture))

    def _find_mechanisms(self, pool: RowPool, shares: Floats) -> bool:
        """They hold in every box, so all are kept. They are sought while some are found."""
        sweeper, collapse, found = pool.sweeper, Collapse(pool.sweeper), list[Mechanism]()
        for place in np.flatnonzero(self.rules.carrying.has_capacity[sweeper.columns]).tolist():
            self._search.poll()
            self.effort.work += 2e4 + len(sweeper.layout.rows) ** 2 / 10
            found += filter(None, [collapse.mechanism(shares, place)])
        self.lesson.mechanisms.extend(found)
        is_added = pool.add("mechanisms", found, shares)
        self.lesson.collapse_credit -= not is_added
        return is_added

    def _separate_design(self, pool: RowPool, mixture: Mixture) -> bool:
        """Analyse it in full. Either it is a design, or it breaks a face or has a mode that a row may rule out."""
        trial = self._local.tried(mixture.leaders)
        conditions, shares = trial.model.conditions, mixture.shares
        self.lesson.columns |= self._local.broken_columns(trial)
        faces = worst_faces(conditions, np.arange(len(conditions)), trial.usage, self._model.variables.of_member)
        if pool.add("faces", faces, shares):
            return True
        modes = enumerate(trial.modes)
        shapes = [Shape.of(k, mode.shapes[0]) for k, mode in modes if len(mode.shapes) and mode.ratios[0] > 1]
        return pool.add("shapes", shapes, shares)
