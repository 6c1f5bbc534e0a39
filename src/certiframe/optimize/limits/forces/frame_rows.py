"""The rows that tie a program's cells into one frame. Each group mixes some of its profiles with weights x:

    x ≥ 0,   Σ x = 1,   Bᵀ Σ q = f,   Σ d q = B u,

with the limits on the nodes' movements and the small program's rows. A column may also hold  Σ d q² / x ≤ fᵀu.
The duals give each column a virtual work.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.faces import Faces
from certiframe.optimize.cone.standard_form import Builder, row_entries
from certiframe.optimize.limits.forces.copies import Copies, declare_squares
from certiframe.proof.certificate import VirtualWork
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.small_program import Rows

_SPRING_REACH = 30.0


class Order(Protocol):
    """Of elimination, as in `Elimination`."""

    @property
    def element(self) -> Ints: ...

    @property
    def freedom(self) -> Ints: ...

    @property
    def variable(self) -> Ints: ...

    @property
    def last(self) -> int: ...


class Column(NamedTuple):
    """Its rows are by mode, by freedom or by face. One that is left out has the number −1."""

    place: int
    copies: Copies
    fit: Ints
    balance: Ints
    load_unit: Floats
    faces: Ints
    limits: Ints
    energy: Ints  # one row, or none
    rise: Ints  # of the amplifier: one column, or none


class FrameRows:
    """`held` is variable × choice. It is declared first, and eliminated last, as the groups from `first`."""

    def __init__(self, builder: Builder, works: Works, order: Order, first: int, held: Bools, rows: Rows) -> None:
        self._builder, self._works, self._layout, self._order = builder, works, works.sweeper.layout, order
        self._first, self._last, self.columns = first, np.array([first + order.last]), list[Column]()
        # Rows that others imply may be left out.
        self.is_fitted, self.is_balanced = (np.ones(count, bool) for count in self._layout.B.shape)
        self._is_held = held[works.sweeper.allowed]
        # By option. The springs have the last.
        self.variable = variable = np.append(np.nonzero(held)[0], len(held))
        self._areas, self.even = self._layout.model.variables.weighed_areas[held], 1 / np.bincount(variable)[variable]
        x = builder.columns(first + order.variable[variable], self.even)
        builder.entries(builder.equalities(first + order.variable, 1.0)[variable], x, 1.0)
        builder.entries(builder.folded(len(x)), x, -1.0)
        row, column = np.nonzero(shares := rows.shares[:, held[rows.allowed]])
        self.rows = builder.inequalities(self._last.repeat(len(rows)), -1.0)
        builder.entries(self.rows[row], column, -shares[row, column])

    def _equalities(self, is_kept: Bools, groups: Ints, right: Floats) -> Ints:
        rows = np.full(len(groups), -1)
        rows[is_kept] = self._builder.equalities(groups[is_kept], right[is_kept])
        return rows

    def _entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        self._builder.entries(rows[rows >= 0], columns[rows >= 0], values[rows >= 0])

    def add_column(self, place: int, copies: Copies, faces: Ints, sway_work: float) -> None:
        """`faces` are those of the nodes' movements, in any column. The amplifier may add `sway_work` to fᵀu."""
        sweeper, layout, builder, order = self._works.sweeper, self._layout, self._builder, self._order
        stiffness, loads, (unit, share, _) = (
            sweeper.reference.stiffness,
            self._works.least_loads[0, :, place],
            copies.units,
        )
        number, springs = len(self.columns), np.flatnonzero(layout.member < 0)
        elements = self._first + order.element[layout.rows] * order.freedom.shape[1] + number
        on_springs = builder.columns(elements[springs])
        builder.entries(builder.folded(2 * len(springs), _SPRING_REACH).reshape(2, -1), on_springs, [[1.0], [-1.0]])
        modes, forces = np.append(copies.mode, springs), np.append(copies.force, on_springs)

        nodes = self._first + order.freedom[layout.freedoms, number]
        mode, freedom, value = row_entries(layout.B, np.arange(len(unit)))
        load_unit = np.sqrt(np.bincount(freedom, (value * unit[mode]) ** 2))
        moved_unit, u = np.sqrt(share / np.bincount(freedom, value**2 * stiffness[mode])), builder.columns(nodes)
        fit, balance = (
            self._equalities(self.is_fitted, elements, 0 * unit),
            self._equalities(self.is_balanced, nodes, loads / load_unit),
        )
        self._entries(fit[mode], u[freedom], -value * moved_unit[freedom] * (stiffness / unit)[mode])
        self._entries(fit[modes], forces, np.append(copies.flexibility, np.ones(len(springs))))
        copy, freedom, value = row_entries(layout.B, modes)
        self._entries(balance[freedom], forces[copy], value * unit[modes[copy]] / load_unit[freedom])
        rise = self._declare_changing_loads(place, balance, load_unit)

        faces, limits = faces[layout.model.conditions.case[faces[:, 0]] == sweeper.columns[place]], self._last[:0]
        if len(faces):
            g, _, is_known = layout.on_displacements(Faces(layout.model.conditions, faces))
            faces, (freedom, face) = faces[is_known], np.nonzero(g := g[:, is_known])
            first_nodes = np.full(len(faces), self._last[0])
            np.minimum.at(first_nodes, face, nodes[freedom])
            limits = builder.inequalities(first_nodes, 1.0)
            builder.entries(limits[face], u[freedom], g[freedom, face] * moved_unit[freedom])

        energy = self._last[:0]
        if copies.has_energy:
            weight = self._works.weight_work(place)
            loads, by_option = loads + weight.loads, weight.most[self._is_held]
            energy, loaded, t = builder.inequalities(self._last, 1e-6), np.flatnonzero(loads), copies.energy
            builder.entries(energy, weighed := np.flatnonzero(by_option), -by_option[weighed] / (share * len(unit)))
            builder.entries(energy, u[loaded], -(loads * moved_unit)[loaded] / (share * len(unit)))
            builder.entries(energy, rise, -sway_work / (share * len(unit)))
            if len(springs):
                t = np.append(t, own := builder.columns(elements[springs], 1.0))
                whole, curvature = np.full(len(own), len(self._areas)), (unit**2 / stiffness)[springs] / share
                declare_squares(builder, own, whole, np.arange(len(own)), on_springs, curvature)
            builder.entries(energy, t, 1 / len(unit))
        self.columns.append(Column(place, copies, fit, balance, load_unit, faces, limits, energy, rise))

    def _declare_changing_loads(self, place: int, balance: Ints, unit: Floats) -> Ints:
        """The weight of each profile, and the amplifier. Gives the column of its rise."""
        builder, gravity = self._builder, self._works.sweeper.gravity[0][:, place]
        for axis in np.flatnonzero(gravity).tolist():
            option, freedom, value = row_entries(self._layout.weights, self.variable[:-1] * len(gravity) + axis)
            self._entries(balance[freedom], option, -value * gravity[axis] * self._areas[option] / unit[freedom])
        if not len(loaded := np.flatnonzero(added := self._works.added_loads[0, :, place])):
            return self._last[:0]
        rise = builder.columns(self._last, 0.5)
        builder.entries(builder.folded(2, [1.0, 0.0]), rise, [1.0, -1.0])
        self._entries(balance[loaded], rise.repeat(len(loaded)), -(added / unit)[loaded])
        return rise

    def virtual_work(self, column: Column, dual: Floats) -> VirtualWork:
        """With v and ψ the duals of the balance and of the fit, the prices on the forces are B v − d⁰ψ."""
        layout, (unit, share, _), a = self._layout, column.copies.units, np.zeros(self._layout.model.modes)
        v, on_fit = (dual[rows] * (rows >= 0) for rows in (column.balance, column.fit))
        a[layout.rows] = -(layout.B @ (v / column.load_unit)) - on_fit / unit
        energy = float(dual[column.energy].sum() / (share * len(unit)))
        return VirtualWork(int(self._works.sweeper.columns[column.place]), a, column.faces, dual[column.limits], energy)
