"""Cells in a cone program. Each has a weight x, and forces of its own that lie within x times the cell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints, ragged
from certiframe.optimize.cone.standard_form import Builder
from certiframe.proof.limits.forces.cells import Cells
from certiframe.proof.limits.forces.sweep import Sweeper
from certiframe.proof.limits.forces.works import Works

# Each range is at least this share of its force wide, which keeps an interior and the duals small.
_NARROWEST = 2e-4
# A side of a cell is left out unless it cuts off this share of a range, or of a capacity.
_CUTS = 0.002
# Where the energy holds the forces, so is the end of a range that lies this many units out.
_FAR = 30.0


class Units(NamedTuple):
    """Of one column."""

    force: Floats  # by mode
    energy: float  # of a usual mode
    has_energy: bool  # whether the program holds it


def reference_units(works: Works, place: int) -> Units:
    """Those with which each mode has an even share of the reference's energy."""
    reference, loads = works.sweeper.reference, works.sweeper.loads[0][:, place, None]
    if has_energy := works.may_price_energy(place):
        loads = loads + works.weight_work(place).loads[:, None]
    moved = reference.influence(np.zeros((len(reference.stiffness), 1)), loads).v
    share = max(float(np.sum(loads * moved)) / len(reference.stiffness), 1e-200)
    return Units(np.sqrt(share * reference.stiffness), share, has_energy)


def shortened(prices: Floats, digits: int) -> Floats:
    """With so many binary digits, and without any that a certificate could not hold."""
    share, exponent = np.frexp(np.where((np.abs(prices) > 1e-60) & (np.abs(prices) < 1e60), prices, 0.0))
    return np.ldexp(np.round(share * 2.0**digits), exponent - digits) + 0.0


def declare_squares(builder: Builder, t: Ints, x: Ints, cone: Ints, q: Ints, curvature: Floats) -> None:
    """Σ curvature q² ≤ t x  is the cone (t + x, t − x, 2 √curvature q). `cone` is each q's."""
    sizes = np.bincount(cone, minlength=len(t))
    heads = builder.second_order(sizes + 2)
    for row, sign in ((heads, -1.0), (heads + 1, 1.0)):
        builder.entries(row, t, -1.0)
        builder.entries(row, x, sign)
    order, (_, owner, rank) = np.argsort(cone, kind="stable"), ragged(sizes)
    builder.entries(heads[owner] + 2 + rank, q[order], -2 * np.sqrt(curvature[order]))


class Copies:
    """A *copy* is one mode of one cell. By cell, `weight` is the column of its x and `even` a guess at that."""

    def __init__(
        self, builder: Builder, sweeper: Sweeper, cells: Cells, units: Units, weight: Ints, even: Floats, first: int
    ) -> None:
        """The cells are eliminated one by one, as the groups from `first`."""
        self._builder, self._cells, self._weight, self.units = builder, cells, weight, units
        kind, self.cell = np.nonzero(cells.mode >= 0)
        slot, self.mode = cells.slot[kind], cells.mode[kind, self.cell]
        self.weight, self.has_energy = weight[self.cell], units.has_energy
        stiffness, unit = sweeper.reference.stiffness[self.mode], units.force[self.mode]
        self.flexibility = cells.flexibility[kind, self.cell] * stiffness  # over the reference's
        low, high = (ends[slot, self.cell] / unit for ends in (cells.low, cells.high))
        self.force = builder.columns(first + self.cell, ((low + high) / 2).clip(-1, 1) * even[self.cell])
        for sign, end in ((-1.0, low), (1.0, high)):
            near = np.flatnonzero((sign * end < _FAR) | (not self.has_energy))
            size = np.maximum(np.abs(end[near]), 1.0)
            builder.entries(sides := builder.folded(len(near)), self.force[near], sign / size)
            builder.entries(sides, self.weight[near], (-sign * end[near] - _NARROWEST) / size)
        self.energy = self.force[:0]  # by cell that has a mode, the column of its t
        if self.has_energy:
            live, cone = np.unique(self.cell, return_inverse=True)
            self.energy = builder.columns(first + live, even[live])
            curvature = unit**2 / stiffness * self.flexibility / units.energy
            declare_squares(builder, self.energy, weight[live], cone, self.force, curvature)
        if not self.has_energy or cells.has_faces:
            self._declare_sides(kind)

    def _declare_sides(self, kind: Ints) -> None:
        on_modes, right, cut = self._cells.sides
        columns, units = np.full(self._cells.mode.T.shape, -1), np.zeros(self._cells.mode.T.shape)
        columns[self.cell, kind], units[self.cell, kind] = self.force, self.units.force[self.mode]
        cell = np.nonzero(is_kept := cut > _CUTS)[0]
        values = on_modes[is_kept] * units[cell]
        size = np.abs(values).max(axis=1, initial=0.0).clip(1e-300)
        sides, (side, kind) = self._builder.folded(len(cell)), np.nonzero(values)
        self._builder.entries(sides[side], columns[cell[side], kind], values[side, kind] / size[side])
        self._builder.entries(sides, self._weight[cell], np.maximum(-right[is_kept] / size, -1e3) - _NARROWEST)

    def misfits(self, primal: Floats, bins: Ints, count: int) -> Floats:
        """For the copies in each bin: how far their strain is from that of their force in a middling profile."""
        q, share, d = primal[self.force], primal[self.weight], self.flexibility
        force, strain, soft, stiff = (np.bincount(bins, v, count) for v in (q, d * q, d * share, share / d))
        return np.abs(strain - np.sqrt(soft / stiff) * force)
