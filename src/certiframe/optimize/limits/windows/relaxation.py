"""What windows do with one box: rounds while they pay, a step, and the choice of a split."""

from __future__ import annotations

import contextlib
import itertools
from functools import partial

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe._deadline import Deadline
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.forces.cone_programs import solved
from certiframe.optimize.limits.forces.relaxation import RangeRelaxation
from certiframe.optimize.limits.local.local_search import LimitDesigner
from certiframe.optimize.limits.local.trial import Trial
from certiframe.optimize.limits.windows.decomposition import Decomposition, Proved
from certiframe.optimize.limits.windows.programs import Mixture
from certiframe.optimize.limits.windows.splitting import split_of_clusters
from certiframe.optimize.limits.windows.window import Windows
from certiframe.optimize.search import Search
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import FlawError, RangeBound, Split, WindowBound
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.forces.reference import SingularError
from certiframe.proof.limits.forces.steps import emptied, own_rows
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.small_program import Rows

_MOST_COLUMNS, _GOVERNS = 4, 0.9
# A round solves so many pieces for each that there is, and so many more for each window.
_PER_PIECE, _PER_WINDOW = 2.0, 6
# Rounds end once so many in a row have closed less than this share of what the bound lacks, at the root and below it.
_ROOT_PATIENCE, _PATIENCE, _GAIN = 2, 1, 0.1
# But they go on for a while where the mixture lies more than this share of it above the bound.
_UNSETTLED, _STALLED_ROUNDS, _MOST_ROUNDS = 0.3, 4, 10
# By how far a mixture's clusters lie apart, against what the bound lacks: where it is as good as one design, and
# where a shared variable is split early, since its pieces would multiply in every window.
_WHOLE, _SCATTERED = 1e-3, 0.5
# A box that lacks less than this share of what the lowest lacks can wait.
_FAR_AHEAD = 0.6
# Pieces are priced in other batches than the checker's, which rounds otherwise.
_MARGIN = 1e-7
# In the units of a cone program's work: round each program, and for each cell that is priced.
_OVERHEAD, _PER_CELL = 2e4, 10.0
_ACTIVITY = "bounding the frame a few storeys at a time"


class WindowRelaxation:
    def __init__(
        self, search: Search, tree: Tree[LimitBox], local: LimitDesigner, ranges: RangeRelaxation, members: list[Ints]
    ) -> None:
        self._search, self._tree, self._local, self._ranges, self._members = search, tree, local, ranges, members
        self._rules, self._effort, variables = ranges.rules, ranges.effort, local.model.variables
        self._stiffnesses = variables.tables[variables.stock, :, STIFFNESSES]
        # A split of a shared variable parts the pieces of all its windows, where another would copy them.
        holders = np.bincount(np.hstack([np.unique(variables.of_member[own]) for own in members]))
        self._worth, self._is_shared = self._rules.weights * holders[:, None], holders[:, None] > 1

    def sees_what_governs(self) -> bool:
        """Windows know no limit on an eigenvalue or a compliance. The other bounds know little of a code's sway."""
        design, model = self._search.design, self._local.model
        assert design is not None
        trial = Trial(model, design.choices, design.areas)
        used = [mode.utilisation for mode in trial.modes if not mode.criterion.is_sway]
        return bool(max([*used, *trial.compliance / model.goal.max_compliance]) < _GOVERNS)

    def examine(self, node: Node[LimitBox]) -> Split | None:
        """None if the box is done with, or if windows can do no more for it."""
        mixture = None
        with contextlib.suppress(SingularError, FloatingPointError, FlawError):
            mixture = self._bound(node)
        if mixture is None or node.is_pruned(self._search.cutoff):
            return None
        if self._effort.claim_local_search():
            choices = mixture.shares.argmax(axis=1)
            self._local.improve((choices, self._local.model.variables.areas_of(choices, node.box.upper)))
        split = self._split(node.box.allowed, mixture, _WHOLE * (self._search.cutoff - node.bound))
        return None if node.is_pruned(self._search.cutoff) else split

    def _split(self, allowed: Bools, mixture: Mixture, least: float) -> Split | None:
        return split_of_clusters(allowed, mixture.shares, self._worth, self._stiffnesses, least)

    def _bound(self, node: Node[LimitBox]) -> Mixture | None:
        search, mixer, rules, box = self._search, self._ranges.mixer, self._rules, node.box
        assert search.design is not None
        if last := node.last_step if isinstance(node.last_step, WindowBound) else None:
            columns, reference = last.columns, last.reference
        else:
            known = np.array(sorted(self._ranges.lesson.columns), np.int64)
            columns = mixer.leading(known, rules.carrying.has_faces, _MOST_COLUMNS)
            reference = self._stiffnesses[np.arange(len(box.allowed)), search.design.choices]
        if not len(columns):
            return None
        sweeper = rules.sweeper(box, reference, columns)
        if not sweeper.is_empty:
            sweeper.sweep()
        if sweeper.is_empty:
            self._tree.take(node, RangeBound(np.zeros(0), columns, reference, 1), emptied(box))
            return None
        windows, rows = Windows(Works(sweeper, close=True), self._members), own_rows(box, sweeper)
        solver, solves, best = partial(solved, search, self._effort), self._effort.solves, list[Proved]()
        state = Decomposition(windows, mixer.movements(), rows, rules.weights, search.design.choices, solver, last)
        try:
            self._rounds(node, state, best)
        finally:  # what has been proved holds, though the time is up
            self._effort.work += _OVERHEAD * (self._effort.solves - solves) + _PER_CELL * state.cells
            with Deadline(None).in_force():
                for proved in best:
                    self._take(node, windows, rows, reference, proved)
        return state.mixture

    def _take(self, node: Node[LimitBox], windows: Windows, rows: Rows, reference: Floats, proved: Proved) -> None:
        (works, _, prices), proofs, bounds = proved
        sweeper, cutoff = windows.works.sweeper, self._search.cutoff
        for window, named in zip(windows.cells, proofs, strict=True):
            window.require_cover(window.pieces_of(named)[0])
        bounds = bounds - _MARGIN * cutoff
        is_dear = bounds >= cutoff
        struck = np.argwhere(rows.allowed)[is_dear & (not is_dear.all())]
        step = WindowBound(prices, sweeper.columns, reference, 1, works, proofs, struck)
        self._tree.take(node, step, self._rules.narrowed(node.box, sweeper, rows, bounds, step))

    def _rounds(self, node: Node[LimitBox], state: Decomposition, best: list[Proved]) -> None:
        """`best` is left holding the best that was proved."""
        search, patience, bounds = self._search, _PATIENCE if node.depth else _ROOT_PATIENCE, list[float]()
        cutoff = search.cutoff * (1 + 2 * _MARGIN)
        top = node.bound
        for number in itertools.count(state.is_new):
            if number and not state.mix(cutoff - top, cutoff):
                return
            # Inherited prices get only a glance, which shows what the split has changed.
            budget = (_PER_PIECE * len(state) + _PER_WINDOW * len(self._members)) * (1.0 if number else 0.1)
            while True:
                if state.bound > (best[0].bounds.min() if best else -np.inf) + 0.005 * (cutoff - top) * (budget > 0):
                    best[:] = [state.proved()]
                    top = max(top, float(best[0].bounds.min()))
                search.report(_ACTIVITY, 0.0 if node.depth else top - 2 * _MARGIN * cutoff)
                if top >= cutoff:
                    return
                if budget <= 0:
                    break
                budget -= state.refine(cutoff - top, cutoff) or budget
            bounds.append(float(best[0].bounds.min()))
            if state.mixture and self._has_ended(node, bounds, state.mixture, patience):
                return

    def _has_ended(self, node: Node[LimitBox], bounds: list[float], mixture: Mixture, patience: int) -> bool:
        lack = self._search.cutoff - bounds[-1]
        if node.depth and lack < _FAR_AHEAD * (self._search.cutoff - self._tree.bound):
            return True
        gains, is_settled = np.diff(bounds), mixture.weight - bounds[-1] < _UNSETTLED * lack
        is_scattered = self._split(node.box.allowed & self._is_shared, mixture, _SCATTERED * lack) is not None
        if is_settled and is_scattered and len(gains) > patience + 1 and gains[-1] < 2 * _GAIN * lack:
            return True
        has_stalled = len(gains) >= patience and gains[-patience:].sum() < _GAIN * lack
        is_long = len(bounds) > (_STALLED_ROUNDS if has_stalled else _MOST_ROUNDS) * (patience + 1)
        return is_long or (has_stalled and is_settled)
