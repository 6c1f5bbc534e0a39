"""Pieces of windows in a cone program. Each has a weight λ, and a mixture of profiles of its own.

Its forces meet λ times its window's equations. The duals of those correct the whole frame's virtual works.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.cone.standard_form import Builder, row_entries
from certiframe.optimize.limits.forces.copies import Copies, Units, shortened
from certiframe.optimize.limits.windows.pieces import Piece
from certiframe.optimize.limits.windows.window import Windows
from certiframe.proof.limits.forces.works import Work

# Binary digits of a correction. They take most of a certificate.
DIGITS = 13


class Held(NamedTuple):
    """A piece, as a program holds it."""

    window: int
    piece: Piece
    options: Bools  # of the window's


class Solved(NamedTuple):
    """The solver's word on one piece."""

    weight: float  # λ
    shares: Floats  # by option of the window
    corrections: Floats  # work × equation
    hidden: Floats  # variable of the window × property


class Rises(NamedTuple):
    """Of one column's amplifier, by piece: the program's column, and the most that it adds to fᵀu."""

    columns: Ints
    sway_works: Floats


class PieceRows:
    """They are eliminated first, as the groups below `groups`."""

    def __init__(self, windows: Windows, held: Sequence[Held]) -> None:
        self._windows, self._held, works = windows, held, windows.works
        self.window, cells = np.array([own.window for own in held]), [windows.cells[own.window] for own in held]
        options = [window.options[own.options] for window, own in zip(cells, held, strict=True)]
        rows = [window.rows[own.options[window.option_of_row]] for window, own in zip(cells, held, strict=True)]
        # By option that is held: its number in the box, and its piece. Then likewise by cell.
        self.options, self.piece = np.concatenate(options), np.repeat(np.arange(len(held)), list(map(len, options)))
        self._rows, self._piece_of_cell = np.concatenate(rows), np.repeat(np.arange(len(held)), list(map(len, rows)))
        count = int(works.option.max()) + 1
        keys = self._piece_of_cell * count + works.option_of_row[self._rows]
        self._option_of_cell = np.searchsorted(self.piece * count + self.options, keys)
        self._starts = np.cumsum(windows.counts[self.window]) - windows.counts[self.window]
        self._first = len(self._rows) * len(windows.places)
        self.groups = self._first + len(held) * (len(windows.places) + 1)
        self.copies, self.rises, self._equations = list[Copies](), list[Rises](), list[Ints]()

    def declare(self, builder: Builder, even: Floats) -> None:
        """`even` is a guess at each λ."""
        windows, sweeper, count = self._windows, self._windows.works.sweeper, len(self._held)
        own, option = self.groups - count + np.arange(count), self._option_of_cell
        keys = self.piece * len(sweeper.allowed) + np.nonzero(sweeper.allowed)[0][self.options]
        _, first, simplex, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        start = even[self.piece] / sizes[simplex]
        self.x, self.weights = builder.columns(own[self.piece], start), builder.columns(own, even)
        sums = builder.equalities(own[self.piece[first]])
        builder.entries(sums[simplex], self.x, 1.0)
        builder.entries(sums, self.weights[self.piece[first]], -1.0)
        builder.entries(builder.folded(len(self.x) + count), np.append(self.x, self.weights), -1.0)
        for number, (place, units) in enumerate(zip(windows.places, windows.units, strict=True)):
            cells, groups = windows.works.cells(place).some(self._rows), self._first + number * count + np.arange(count)
            copies = Copies(builder, sweeper, cells, units, self.x[option], start[option], number * len(option))
            rows = builder.equalities(groups.repeat(windows.counts[self.window]))
            copy, equation, value = row_entries(windows.on_modes, copies.mode)
            piece = self._piece_of_cell[copies.cell[copy]]
            value = np.where(equation < windows.balances[self.window[piece]], value, value * copies.flexibility[copy])
            builder.entries(rows[self._starts[piece] + equation], copies.force[copy], value)
            self.copies.append(copies)
            self.rises.append(self._declare_rises(builder, place, groups))
            self._equations.append(rows)
            for window in np.unique(self.window).tolist():
                self._declare_loads(builder, window, place, units, groups)

    def _within_weights(self, builder: Builder, pieces: Ints, groups: Ints) -> Ints:
        """A column for each of these pieces, from 0 to its λ."""
        shares, sides = builder.columns(groups[pieces]), builder.folded(2 * len(pieces)).reshape(2, -1)
        builder.entries(sides, shares, [[1.0], [-1.0]])
        builder.entries(sides[0], self.weights[pieces], -1.0)
        return shares

    def _declare_rises(self, builder: Builder, place: int, groups: Ints) -> Rises:
        works, cells = self._windows.works, self._windows.cells
        held = self._held if works.added_loads[0, :, place].any() else ()
        sway_works = np.array([cells[own.window].most_sway_work(place, own.piece.allowed) for own in held])
        return Rises(self._within_weights(builder, np.arange(len(held)), groups), sway_works)

    def _declare_loads(self, builder: Builder, window: int, place: int, units: Units, groups: Ints) -> None:
        """Of the latest column."""
        works, pieces = self._windows.works, np.flatnonzero(self.window == window)
        sweeper, fields = works.sweeper, self._windows.equations[window].fields / units.energy**0.5
        rows = self._equations[-1][self._starts[pieces, None] + np.arange(fields.shape[1])]

        def load(columns: Ints, values: Floats) -> None:
            builder.entries(rows[:, values != 0], columns[:, None], -values[values != 0])

        load(self.weights[pieces], works.least_loads[0, :, place] @ fields)
        if len(rises := self.rises[-1].columns):
            load(rises[pieces], works.added_loads[0, :, place] @ fields)
        if not (gravity := sweeper.gravity[0][:, place]).any():
            return
        per_area = gravity @ (sweeper.layout.weights @ fields).reshape(len(sweeper.allowed), len(gravity), -1)
        variable, areas = np.nonzero(sweeper.allowed)[0], sweeper.layout.model.variables.weighed_areas
        loads, held = (
            per_area[variable] * areas[sweeper.allowed, None],
            np.flatnonzero(self.window[self.piece] == window),
        )
        option, field = np.nonzero(own := loads[self.options[held]])
        builder.entries(
            rows[np.searchsorted(pieces, self.piece[held[option]]), field], self.x[held[option]], -own[option, field]
        )
        # The groups of other windows may weigh anything that the box allows.
        starts, is_other = np.flatnonzero(np.diff(variable, prepend=-1)), np.ones(len(areas))
        is_other[self._windows.cells[window].variables] = 0.0
        least, most = (is_other @ end.reduceat(loads, starts) for end in (np.minimum, np.maximum))
        load(self.weights[pieces], least)
        for added in np.diag(most - least)[most - least > 1e-9]:
            load(self._within_weights(builder, pieces, groups), added)

    def charge(self, cost: Floats, whole: Sequence[Work], rates: Floats) -> None:
        """Puts what the whole frame's works charge into the cost. `rates` are window × work."""
        stiffness = self._windows.works.sweeper.reference.stiffness
        for copies, rises, work, rate in zip(self.copies, self.rises, whole, rates.T, strict=True):
            slope = (work.psi / stiffness)[copies.mode] * (copies.flexibility - 1) - work.a[copies.mode]
            cost[copies.force] = slope * copies.units.force[copies.mode]
            cost[copies.energy] = work.energy * copies.units.energy
            cost[rises.columns] = rate[self.window[: len(rises.columns)]] - work.energy * rises.sway_works

    @np.errstate(all="ignore")  # a failed solve may hold anything
    def solved(self, primal: Floats, dual: Floats, whole: Sequence[Work]) -> list[Solved]:
        windows, sweeper, found = self._windows, self._windows.works.sweeper, []
        layout, modes, count = sweeper.layout, len(sweeper.layout.rows), len(self._held)
        misfits = [
            own.misfits(primal, self._piece_of_cell[own.cell] * modes + own.mode, count * modes) for own in self.copies
        ]
        by_piece = np.reshape(misfits, (len(whole), count, modes)).swapaxes(0, 1)
        units = np.array([units.force for units in windows.units])
        on_fits = np.array([work.psi for work in whole]) / sweeper.reference.stiffness * units
        duals, x, weights = dual[np.array(self._equations)], primal[self.x], primal[self.weights]
        for number, (held, start) in enumerate(zip(self._held, self._starts, strict=True)):
            window, (fields, on_modes, _, _) = windows.cells[held.window], windows.equations[held.window]
            z, balances = duals[:, start : start + on_modes.shape[1]], fields.shape[1]
            shares, hidden = np.zeros(len(window.options)), np.zeros((len(sweeper.allowed), 4))
            shares[held.options] = np.nan_to_num(x[self.piece == number] / weights[number]).clip(1e-12, 1)
            on_fit = on_fits[:, window.modes] + z[:, balances:] @ on_modes[:, balances:].T
            worth = np.sum(np.abs(on_fit) * by_piece[number][:, window.modes], axis=0) / weights[number]
            where = layout.model.row_variable[layout.rows[window.modes]], layout.property[window.modes]
            np.add.at(hidden, where, np.where(np.isfinite(worth), worth, 0.0))
            corrections = shortened(z / np.sqrt([[units.energy] for units in windows.units]), DIGITS)
            found.append(
                Solved(
                    float(np.nan_to_num(weights[number]).clip(1e-12, 1)), shares, corrections, hidden[window.variables]
                )
            )
        return found
