"""The bound from windows. The members are shared out among windows, and each window's choices among *pieces*.

Each piece adds a virtual work of its own to the whole frame's. That leaves the other windows' members alone, so the
least piece of each window can be taken by itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe._deadline import in_time
from certiframe.proof.certificate import FlawError, WindowBound, WindowProof
from certiframe.proof.limits.forces.works import Work, Works
from certiframe.proof.limits.small_program import Rows, first_options
from certiframe.proof.rounding import require_finite, slack

_CELLS_AT_ONCE = 20_000
# Priced in one step. A short file could ask for hours of work, so beyond this a step proves nothing.
_MOST_CELLS = 5e7
# A piece's correction has a number for each mode and option of the whole frame. So many cost as much as a cell.
_NUMBERS_PER_CELL = 200


class WindowCells:
    """Some members in one box. Its options are those of their variables, in order."""

    def __init__(self, works: Works, members: Ints) -> None:
        self._works, sweeper, self.members = works, works.sweeper, members
        self.variables = np.unique(sweeper.layout.model.variables.of_member[members])
        self.allowed, self.error = sweeper.allowed[self.variables], sweeper.layout.error
        self.options = works.option[self.variables][self.allowed]  # among the box's
        self.starts, self.variable = first_options(self.allowed)
        self.modes = np.flatnonzero(np.isin(sweeper.layout.member, members))
        self.own_rows = np.flatnonzero(np.isin(sweeper.layout.model.frame.member, members))  # of the frame's modes
        self.rows = np.flatnonzero(np.isin(sweeper.ranges.member, members))
        self.option_of_row = np.searchsorted(self.options, works.option_of_row[self.rows])
        self._cells_by_option = np.bincount(self.option_of_row, minlength=len(self.options)).astype(np.float64)
        self._cells_per_piece = 1 + (sweeper.layout.model.modes + int(sweeper.allowed.sum())) / _NUMBERS_PER_CELL

    def pieces_of(self, named: WindowProof) -> tuple[Bools, Floats]:
        """Those that reach into the box, as piece × option, and their corrections."""
        pieces = named.pieces[:, self.allowed]
        is_live = np.logical_or.reduceat(pieces, self.starts, axis=1).all(axis=1)
        return pieces[is_live], named.corrections[is_live]

    def require_cover(self, pieces: Bools) -> None:
        """Pieces that do not overlap, and hold as many designs as the box, leave none out."""
        by_variable, overlap = np.split(pieces, self.starts[1:], axis=1), np.ones((len(pieces),) * 2, bool)
        for own in in_time(by_variable):
            overlap &= own.astype(np.float32) @ own.T.astype(np.float32) > 0
        designs = sum(map(math.prod, np.transpose([own.sum(axis=1) for own in by_variable]).tolist()))
        if np.triu(overlap, 1).any() or designs != math.prod(self.allowed.sum(axis=1).tolist()):
            raise FlawError("the pieces of one of its windows do not cover each design once")

    def cell_counts(self, pieces: Bools) -> Floats:
        """By piece: what it takes to price it in one virtual work."""
        return pieces @ self._cells_by_option + self._cells_per_piece

    def least(self, costs: Floats) -> Floats:
        """From costs by option, on the last axis, to the least of each variable."""
        return np.minimum.reduceat(costs, self.starts, axis=-1)

    def most_sway_work(self, place: int, pieces: Bools) -> Floats:
        by_option = np.bincount(self.option_of_row, self._works.sway_works(place)[self.rows], len(self.options))
        return -self.least(np.where(pieces, -by_option, np.inf)).sum(axis=-1)

    def terms(self, whole: Sequence[Work], rates: Floats, pieces: Bools, basis: Floats, corrections: Floats) -> Floats:
        """Piece × option, and infinite outside a piece. Each piece's constant lies with its first variable.

        `rates` are the window's shares of the works', and the others are as in `WindowProof`.
        """
        chunk = np.cumsum(self.cell_counts(pieces)) // _CELLS_AT_ONCE
        chunks = np.split(np.arange(len(pieces)), np.flatnonzero(np.diff(chunk)) + 1)
        basis = basis[:, np.searchsorted(self.own_rows, self._works.sweeper.layout.rows[self.modes])]
        return np.vstack([self._terms(whole, rates, pieces[k], corrections[k] @ basis) for k in in_time(chunks)])

    def _terms(self, whole: Sequence[Work], rates: Floats, pieces: Bools, corrections: Floats) -> Floats:
        works, sweeper, error = self._works, self._works.sweeper, self.error
        piece, row = np.nonzero(pieces[:, self.option_of_row])
        places, terms = piece * len(self.options) + self.option_of_row[row], np.zeros(pieces.shape)
        constants, starts = np.zeros(len(pieces)), first_options(sweeper.allowed)[0]
        for work, shared_rate, on_modes in zip(whole, rates.tolist(), corrections.transpose(1, 2, 0), strict=True):
            a, cells = np.zeros((len(work.a), len(pieces))), works.cells(work.place)
            a[self.modes], own = on_modes, cells.some(self.rows[row])
            influence = sweeper.reference.influence(a)
            constant, rate, by_weight = works.of_loads(influence, work.place)
            # Outside the window ψ should be mere rounding. Whatever it is, it is charged in full.
            reach, outside = cells.reach.copy(), np.minimum.reduceat(by_weight, starts, axis=1)
            reach[self.modes] = outside[:, self.variables] = 0.0
            sway_work = work.energy and work.energy * self.most_sway_work(work.place, pieces)
            rate = _lowered(rate, error) + _lowered(shared_rate, error) + _lowered(-sway_work, error)
            parts = constant, rate.clip(max=0), -reach @ np.abs(influence.psi), _lowered(outside, error).sum(axis=1)
            constants += sum(_lowered(part, error) for part in parts)
            prices = (work.psi[:, None] + influence.psi)[own.mode, piece], (work.a[:, None] + a)[own.mode, piece]
            least = np.bincount(places, works.least(own, *prices, work.energy), terms.size).reshape(terms.shape)
            terms += least + _lowered(by_weight[:, self.options], error)
        terms[:, self.variable == 0] += constants[:, None]
        require_finite(terms)
        return np.where(pieces, terms, np.inf)


class WindowSum:
    """What the windows share: the weights, the priced rows, and the loads' part of the whole frame's works.

    An option's cost is split evenly among its windows. `rates` are window × work.
    """

    def __init__(
        self,
        windows: Sequence[WindowCells],
        whole: Sequence[Work],
        rates: Floats,
        rows: Rows,
        prices: Floats,
        weights: Floats,
    ) -> None:
        self._windows, (self._starts, self._variable) = windows, first_options(rows.allowed)
        self._error = error = windows[0].error + slack(len(prices))
        self._works = len(whole)
        parts = weights[rows.allowed], -prices @ rows.shares, *(work.terms for work in whole)
        self._costs = sum((_lowered(part, 4 * error) for part in parts), np.zeros(len(self._variable)))
        self._holders = np.bincount(np.concatenate([window.options for window in windows]), minlength=len(self._costs))
        rest = _lowered(np.array([work.rate for work in whole]), error) + _lowered(-rates, error).sum(axis=0)
        constants = np.array([prices.sum(), *(work.constant for work in whole), *rest.clip(max=0)])
        self.constant = float(_lowered(constants, 4 * error).sum())

    def costs(self, window: WindowCells, transfers: Floats) -> Floats:
        """A window's share, with what the others have handed to it."""
        return (self._costs / self._holders.clip(1))[window.options] + transfers

    def bounds_by_option(self, transfers: Sequence[Floats], terms: Sequence[Floats]) -> Floats:
        """At most the weight of any design with that option. Both are by window."""
        if _is_too_large(self._windows, list(map(np.isfinite, terms)), self._works):
            return np.zeros(len(self._costs))
        error, rest, rises = 4 * self._error, _lowered(self._costs, self._error), np.zeros(len(self._costs))
        leasts = [self.constant]
        for window, handed, table in zip(self._windows, transfers, terms, strict=True):
            costs = self.costs(window, handed)
            rest[window.options] += _lowered(-costs, error)
            is_held = table != np.inf
            table = np.where(is_held, _lowered(np.where(is_held, table, 0.0), error) + _lowered(costs, error), np.inf)
            least = window.least(table)
            bounds = least.sum(axis=1, keepdims=True)
            leasts.append(bounds.min())
            rises[window.options] += (bounds - leasts[-1] + (table - least[:, window.variable])).min(axis=0)
        least = np.minimum.reduceat(rest, self._starts)
        rises += rest - least[self._variable]
        bounds = _lowered(np.append(leasts, least), error).sum() + _lowered(rises, 4 * error)
        require_finite(bounds)
        return bounds


def bounds_by_windows(works: Works, rows: Rows, weights: Floats, step: WindowBound) -> Floats:
    """By option. The rows have the sweeper's options."""
    whole = [works.of(work) for work in step.virtual_works]
    if not all(work.holds for work in whole):
        raise FlawError("one of its windows takes a virtual work that does not hold")
    windows = [WindowCells(works, named.members) for named in step.windows]
    live = [window.pieces_of(named) for window, named in zip(windows, step.windows, strict=True)]
    if _is_too_large(windows, [pieces for pieces, _ in live], len(whole)):
        return np.zeros(int(rows.allowed.sum()))
    transfers, terms = list[Floats](), list[Floats]()
    for window, named, (pieces, corrections) in zip(windows, step.windows, live, strict=True):
        window.require_cover(pieces)
        terms.append(window.terms(whole, named.rates, pieces, named.basis, corrections))
        transfers.append(named.transfers[window.allowed])
    rates = np.array([named.rates for named in step.windows])
    return WindowSum(windows, whole, rates, rows, step.prices, weights).bounds_by_option(transfers, terms)


def _is_too_large(windows: Sequence[WindowCells], pieces: Sequence[Bools], works: int) -> bool:
    return works * sum(window.cell_counts(own).sum() for window, own in zip(windows, pieces, strict=True)) > _MOST_CELLS


def _lowered(values: Floats | float, error: float) -> Floats:
    """So that a sum of such values stays below the true one."""
    return values - error * np.abs(values)
