"""The mixing program: the least weight of a frame whose groups mix profiles, each with forces of its own.

Its duals give each column a virtual work, whose row prices every profile.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.cone.standard_form import Answer, Builder
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.forces.copies import Copies, Units, reference_units, shortened
from certiframe.optimize.limits.forces.frame_rows import FrameRows
from certiframe.proof.certificate import VirtualWork
from certiframe.proof.limits.forces.cells import Cells
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.small_program import Rows

# An error in a price costs only its product with the width of its force's range.
_DIGITS = 13


class MixingProgram:
    """`held` is variable × choice, and `faces` are those of the nodes' movements."""

    def __init__(
        self, works: Works, order: Elimination, held: Bools, places: Sequence[int], faces: Ints, rows: Rows
    ) -> None:
        sweeper, builder, self._held, self._layout = works.sweeper, Builder(), held, works.sweeper.layout
        is_held = held[sweeper.allowed]
        cell_rows = np.flatnonzero(is_held[works.option_of_row])
        option = (np.cumsum(is_held) - 1)[works.option_of_row[cell_rows]]
        self._frame = frame = FrameRows(builder, works, order, len(option) * len(places), held, rows)
        for number, place in enumerate(places):
            cells = works.cells(place).some(cell_rows)
            units, first = _units(works, cells), number * len(option)
            copies = Copies(builder, sweeper, cells, units, option, frame.even[option], first)
            frame.add_column(place, copies, faces, works.most_sway_work(place) if units.has_energy else 0.0)
        self.form, self._by_kind = builder.finished().by_kind()

    def cost(self, weights: Floats) -> Floats:
        return np.append(weights[self._held], np.zeros(len(self.form.start) - self._held.sum()))

    def shares(self, answer: Answer) -> Floats:
        shares = np.zeros(self._held.shape)
        shares[self._held] = np.nan_to_num(answer.primal[: self._held.sum()]).clip(1e-12, 1)
        return shares / shares.sum(axis=1, keepdims=True)

    def _duals(self, answer: Answer) -> Floats:
        return answer.dual[np.argsort(self._by_kind)]

    @np.errstate(all="ignore")  # a failed solve may hold anything
    def hidden(self, answer: Answer) -> Floats:
        """Variable × property: what the duals say it is worth that a mixture's strains fit no single flexibility."""
        layout, dual, found = self._layout, self._duals(answer), np.zeros((len(self._held) + 1, 4))
        for column in self._frame.columns:
            worth = np.abs(dual[column.fit]) * column.copies.misfits(answer.primal, column.copies.mode, len(column.fit))
            np.add.at(found, (layout.model.row_variable[layout.rows], layout.property), worth)
        return np.where(np.isfinite(found), found, 0.0)[:-1]

    @np.errstate(all="ignore")
    def virtual_works(self, answer: Answer) -> list[VirtualWork]:
        """Any multiple gives the same row, so each has 1 as its largest price on a force."""
        dual, works = self._duals(answer), []
        for work in (self._frame.virtual_work(column, dual) for column in self._frame.columns):
            size = np.abs(work.on_forces).max()
            a, weights, energy = work.on_forces / size, work.weights / size, float(work.energy / size)
            if np.isfinite(a).all() and np.append(weights, energy).max() < 1e30:
                kept, energy = weights > max(1e-5 * weights.max(initial=0.0), 1e-30), energy * (energy > 1e-30)
                works.append(
                    VirtualWork(
                        work.column, shortened(a * (np.abs(a) > 1e-9), _DIGITS), work.faces[kept], weights[kept], energy
                    )
                )
        return works


def _units(works: Works, cells: Cells) -> Units:
    """The largest forces that the ranges allow, or where the energy is held, those of the reference."""
    sweeper, stiffness = works.sweeper, works.sweeper.reference.stiffness
    if works.may_price_energy(cells.place):
        return reference_units(works, cells.place)
    is_mode, unit = cells.mode >= 0, np.zeros(len(stiffness))
    np.maximum.at(unit, cells.mode[is_mode], cells.sizes[is_mode])
    share = max(float(np.mean(unit**2 / stiffness)), 1e-200)
    least = np.where(sweeper.layout.member < 0, 1.0, 0.02) * np.sqrt(share * stiffness)
    return Units(np.maximum(unit, least), share, False)
