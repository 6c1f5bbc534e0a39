"""Filling a box's program. Each variable mixes its options with weights λ, and each copy has its own strain ê.

    least objective,   λ ≥ 0,   Σ λ = 1,   ê within λ times its range and its faces,
    Σ ê = E u,         Eᵀ Σ s ê = f,       Σ s ê² / λ ≤ fᵀu.

The last is Clapeyron's theorem. A *cell* is an element with one option in one case: it has one cone, and its energy t.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.cone.standard_form import Builder, row_entries
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.energy.program import Filled
from certiframe.optimize.limits.energy.units import Units
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.limits.energy.lagrangian import own_compliance
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.shape_rows import ShapeRows
from certiframe.proof.limits.model import LimitModel

# Keeps an interior where a row must hold with equality: the energy of a single design, or equal areas.
ROOM = 1e-9
# In the program's units, a smaller entry of a face or a cut is left out.
NEGLIGIBLE = 1e-13
_Number = TypeVar("_Number", np.float64, np.int64)


def _spread(where: Bools, values: NDArray[_Number], blank: int = 0) -> NDArray[_Number]:
    wide = np.empty(where.shape, values.dtype)
    wide.fill(blank)
    wide[where] = values
    return wide


def listed_rows(model: LimitModel) -> tuple[Bools, Bools]:
    """Those of members from a catalogue, and of the beams among them, whose faces imply the range that stress gives."""
    is_listed = model.variables.is_listed[model.variables.of_member]
    return np.append(is_listed, False)[model.row_member], np.append(is_listed & model.bends, False)[model.row_member]


def live_faces(held: Written, units: Units) -> tuple[Bools, Floats]:
    """By face: whether the program holds it, and its largest scale."""
    rows, faces, reach = held.rows, held.rows.faces, held.ranges.reach
    scale = np.zeros(len(faces))
    if not len(rows.face):
        return np.zeros(len(faces), bool), scale
    np.maximum.at(scale, rows.face, rows.scale)
    is_live = (units.is_balanced.sum(axis=0) > 0)[faces.case] | (not units.is_balanced.size)
    if rows.has_path.any() and np.isinf(reach).any():
        is_live &= (faces.displacement_sizes @ np.isinf(reach))[np.arange(len(faces)), faces.case] == 0
    return is_live, scale


@np.errstate(divide="ignore")
def with_units(
    options: Options, units: Units, rows: Ints, columns: Ints, compliance_price: Floats, *last_units: Floats
) -> tuple[Floats, Floats]:
    """`Filled.row_units` and `Filled.column_units`. The last rows were divided by the `last_units`."""
    by_case = 1 / compliance_price, units.energy
    divisors: list[ArrayLike] = [units.weight, *by_case, -units.load, units.strain, *last_units]
    by_column = np.concatenate([units.strain[options.row], units.displacement], axis=None)
    return np.where(rows >= 0, 1 / np.concatenate(divisors, axis=None), 0.0), np.where(columns >= 0, by_column, 0.0)


class Filling:
    def __init__(self, held: Written, shapes: ShapeRows, units: Units, order: Elimination) -> None:
        self._options, self._ranges, self._face_rows = held
        self._shapes, self._units, self._order, options = shapes, units, order, held.options
        model, self._builder = options.model, (builder := Builder())
        self._copy, self._case = np.nonzero(units.is_copied)
        self._row, self._option = options.row[self._copy], options.copied[self._copy]
        self._unit = units.strain[self._row, self._case]
        counts = options.count[order.element_variable]
        place = self._option - options.start[options.variable[self._option]]
        cell = ((np.cumsum(counts) - counts)[order.element[self._row]] + place) * model.cases + self._case
        self._first_element = first = int(counts.sum()) * model.cases
        self._totals, self._last = np.full(model.cases, first + order.last), np.array([first + order.last])

        counted = units.has_energy | units.is_priced
        curvature = (
            options.stiffness[self._copy] * self._unit**2 * (counted * model.variables.count / units.energy)[self._case]
        )
        curved = np.flatnonzero(curvature)
        curved = curved[np.argsort(cell[curved], kind="stable")]
        leads = np.flatnonzero(np.diff(cell[curved], prepend=-1))

        even = 1 / options.count[options.variable]
        builder.columns(first + order.variable[options.variable], even)
        self._strain = builder.columns(cell)
        self._strain_column = _spread(units.is_copied, self._strain, -1)
        self._moved = _spread(units.is_moved, builder.columns(first + order.freedom[units.is_moved]), -1)
        t = builder.columns(cell[curved[leads]], even[self._option[curved[leads]]])
        self._energy = _spread(counted, builder.columns(self._totals[counted] + 1, 1.0), -1)
        self._objective = builder.columns(self._last + 1, 1.0)

        simplex = builder.equalities(first + order.variable, 1.0)
        builder.entries(simplex[options.variable], np.arange(len(even)), 1.0)
        totals = _spread(counted, builder.equalities(self._totals[counted]), -1)
        builder.entries(totals[self._case[curved[leads]]], t, 1 / model.variables.count)
        builder.entries(totals[counted], self._energy[counted], -1.0)
        self._declare_equilibrium()
        self._declare_compatibility()
        self._declare_shapes()
        self._declare_faces(*live_faces(held, units))
        self._declare_ranges()
        self._declare_energy()
        self._declare_goal()
        self._declare_descending()

        # Σ curvature ê² ≤ t λ is the cone (t + λ, t − λ, 2 √curvature ê).
        sizes = np.diff(leads, append=len(curved)) + 2
        heads, weights = builder.second_order(sizes), self._option[curved[leads]]
        for row, sign in ((heads, -1.0), (heads + 1, 1.0)):
            builder.entries(row, t, -1.0)
            builder.entries(row, weights, sign)
        rows = np.arange(len(curved)) + np.repeat(heads + 2 - leads, sizes - 2)
        builder.entries(rows, self._strain[curved], -2 * np.sqrt(curvature[curved]))

    def filled(self) -> Filled:
        units = self._units
        by_case = _spread(units.is_priced, self._compliances, -1), _spread(units.has_energy, self._energies, -1)
        by_place = _spread(units.is_balanced, self._balance, -1), _spread(units.is_tied, self._ties, -1)
        rows = np.concatenate([self._weight, *by_case, *by_place, self._cuts, self._descending, self._faces], axis=None)
        columns = np.concatenate([self._strain_column, self._moved], axis=None)
        sizes = _spread(units.is_priced, self._compliance_price), self._cut_unit, self._order_unit, self._face_unit
        row_units, column_units = with_units(self._options, units, rows, columns, *sizes)
        form, objective, ceiling = self._builder.finished(), int(self._objective[0]), int(self._ceiling[0])
        return Filled(form, objective, ceiling, rows, row_units, self._priced, columns, column_units)

    def _element(self, element: Ints, case: Ints) -> Ints:
        return self._first_element + element * self._options.model.cases + case

    def _declare_equilibrium(self) -> None:
        options, model, units, builder = self._options, self._options.model, self._units, self._builder
        groups = self._first_element + self._order.freedom[units.is_balanced]
        self._balance = builder.equalities(groups, (model.loads / units.load)[units.is_balanced])
        number = _spread(units.is_balanced, self._balance, -1)
        parts = [(self._row, self._case, self._strain, options.stiffness[self._copy] * self._unit)]
        if len(model.frame.gravity_axes):
            copy, case = np.nonzero(model.gravity[options.row] * units.is_balanced.any(axis=0))
            row, option = options.row[copy], options.copied[copy]
            parts.append((row, case, option, -model.gravity[row, case] * options.weighed_area[option]))
        for row, case, column, force in parts:
            source, freedom, value = row_entries(model.E, row, force != 0)
            places = freedom, case[source]
            builder.entries(number[places], column[source], value * force[source] / units.load[places])

    def _on_displacements(self, rows: Ints, matrix: sparse.csr_array, which: Ints, case: Ints, unit: Floats) -> None:
        source, freedom, value = row_entries(matrix, which)
        columns, values = (
            self._moved[freedom, case[source]],
            value * self._units.displacement[freedom, case[source]] / unit[source],
        )
        self._builder.entries(rows[source[columns >= 0]], columns[columns >= 0], values[columns >= 0])

    def _declare_compatibility(self) -> None:
        is_tied = self._units.is_tied
        row, case = np.nonzero(is_tied)
        self._ties = self._builder.equalities(self._element(self._order.element[row], case))
        self._on_displacements(self._ties, self._options.model.E, row, case, self._units.strain[is_tied])
        number = _spread(is_tied, self._ties, -1)[self._row, self._case]
        self._builder.entries(number[number >= 0], self._strain[number >= 0], -1.0)

    def _declare_shapes(self) -> None:
        """Each axial force that a cut holds gets a column, so that the cuts do not tie all the cells together."""
        options, model, builder, cuts = self._options, self._options.model, self._builder, self._shapes
        self._cuts, self._cut_unit = self._last[:0], np.zeros(0)
        if not cuts.shapes:
            return
        stretch = model.frame.row_of[:, 0]
        is_held = np.zeros(model.gravity.shape, bool)
        is_held[stretch] = (np.arange(model.cases) == cuts.case[:, None]).any(axis=0) & (
            self._units.strain[stretch] > 0
        )
        row, case = np.nonzero(is_held)
        unit = self._units.force(row, case)
        forces = builder.columns(self._first_element + self._order.variable[model.row_variable[row]])
        sums = builder.equalities(self._element(self._order.element[row], case))
        builder.entries(sums, forces, -1.0)
        number = _spread(is_held, np.arange(len(row)), -1)[self._row, self._case]
        live = np.flatnonzero((number >= 0) & (options.stiffness[self._copy] > 0))
        stiffness = options.stiffness[self._copy] * self._unit
        builder.entries(sums[number[live]], self._strain[live], stiffness[live] / unit[number[live]])

        self._cut_unit = size = self._units.of_cuts(cuts)
        self._cuts = builder.inequalities(self._last.repeat(len(size)), -cuts.constant / size)
        on_forces = cuts.on_forces[:, model.row_member[row]] * (cuts.case[:, None] == case) * unit
        for values, columns in ((cuts.on_options, np.arange(len(options.area))), (on_forces, forces)):
            cut, column = np.nonzero(np.abs(values) > NEGLIGIBLE * size[:, None])
            builder.entries(self._cuts[cut], columns[column], values[cut, column] / size[cut])

    def _declare_faces(self, is_live: Bools, scale: Floats) -> None:
        """Those of one option each, and then the summed ones."""
        rows, faces, builder = self._face_rows, self._face_rows.faces, self._builder
        self._priced, self._faces, self._face_unit = np.zeros((0, 2), np.int64), rows.face[:0], np.zeros(0)
        if not len(rows.face):
            return
        is_alone, is_summed = is_live[rows.face] & ~rows.is_summed[rows.face], is_live & rows.is_summed & (scale > 0)
        summed = np.flatnonzero(is_summed)
        alone, together = (
            builder.folded(int(is_alone.sum())),
            builder.inequalities(self._element(faces.member[summed], faces.case[summed])),
        )
        number = np.where(is_alone, _spread(is_alone, alone, -1), _spread(is_summed, together, -1)[rows.face])
        places = rows.copies, rows.case[:, None]
        columns = np.column_stack([self._strain_column[places], rows.option])
        values = rows.on_strains * self._units.strain[self._options.row[rows.copies], rows.case[:, None]]
        values = np.column_stack([values, rows.constant]) / scale[rows.face, None]
        kept = (np.abs(values) > NEGLIGIBLE) & (columns >= 0) & (number[:, None] >= 0)
        builder.entries(number[np.nonzero(kept)[0]], columns[kept], values[kept])
        if rows.has_path.any():
            self._on_displacements(together, faces.on_displacements, summed, faces.case[summed], scale[summed])
        self._priced = np.column_stack(
            [np.append(rows.face[is_alone], summed), np.append(rows.choice[is_alone], 0 * summed)]
        )
        self._faces, self._face_unit = np.append(alone, together), scale[self._priced[:, 0]]

    def _declare_ranges(self) -> None:
        options, model, units, builder = self._options, self._options.model, self._units, self._builder
        places, box, weights = (self._copy, self._case), options.box, np.arange(len(options.area))
        is_listed, is_faced = (rows[self._row] for rows in listed_rows(model))
        is_faced &= options.choice[self._option] > 0
        is_slack = options.stiffness[self._copy] == 0
        is_mixed = (self._row < model.modes) | (options.count[options.variable[self._option]] > 1)
        # Each has the lower ends, and then the upper ones.
        ends = np.array([self._ranges.least[places], self._ranges.most[places]])
        end = ends / self._unit
        by_stress = np.array([array[places] for array in self._ranges.by_stress[:2]])
        # The energy holds a catalogue's strains well enough, and its profiles are struck better without such rows.
        is_needed = (ends == by_stress) | ~(is_listed & units.has_energy[self._case])
        is_near = is_needed & (np.abs(end) < units.widest)
        if is_faced.any():
            is_near &= ~is_faced | (ends == np.array([box.least_strain, box.most_strain])[:, self._row, self._case])
        side, kept = ((is_near | (is_slack & np.isfinite(end))) & is_mixed).nonzero()
        end = end[side, kept]
        rows, size = builder.folded(len(kept)), (2.0 * side - 1) / np.maximum(1.0, np.abs(end))
        builder.entries(rows, self._strain[kept], size)
        builder.entries(rows, self._option[kept], -end * size)
        if (is_limited := units.is_moved & np.isfinite(limits := self._ranges.max_displacement)).any():
            moved, size = self._moved[is_limited], units.displacement[is_limited] / limits[is_limited]
            builder.entries(builder.folded(2 * len(moved), 1.0), np.append(moved, moved), np.append(-size, size))
        builder.entries(builder.folded(len(weights)), weights, -1.0)

    def _declare_energy(self) -> None:
        options, model, units, builder = self._options, self._options.model, self._units, self._builder
        self._energies = builder.inequalities(self._totals[units.has_energy], ROOM)
        number = _spread(units.has_energy, self._energies, -1)
        builder.entries(self._energies, self._energy[units.has_energy], 1.0)
        is_loaded = units.is_moved & units.has_energy & (model.loads != 0)
        work = model.loads * units.displacement / units.energy
        builder.entries(number[np.nonzero(is_loaded)[1]], self._moved[is_loaded], -work[is_loaded])
        if len(model.frame.gravity_axes):
            work = (
                model.gravity[self._row, self._case]
                * options.weighed_area[self._option]
                * self._unit
                / units.energy[self._case]
            )
            builder.entries(number[self._case[work != 0]], self._strain[work != 0], -work[work != 0])

    def _declare_goal(self) -> None:
        """A row for the weight, and one for each compliance that counts or for their weighted sum."""
        options, structure, units, builder = self._options, self._options.model.goal, self._units, self._builder
        weights, least_weight = np.flatnonzero(options.weight), structure.minimizes_weight
        self._weight = builder.inequalities(self._last, 1.0 - least_weight)
        builder.entries(self._weight.repeat(len(weights)), weights, options.weight[weights] / units.weight)
        self._ceiling = builder.folded(1)
        builder.entries(self._ceiling, self._objective, 1.0)
        self._compliances, self._compliance_price, rows = self._weight[:0], np.zeros(0), self._weight
        if len(cases := np.flatnonzero(units.is_priced)):
            shares = np.ones(len(cases)) if structure.shares is None else structure.shares
            self._compliance_price = price = (
                1 / structure.max_compliance[cases] if least_weight else shares / units.objective
            )
            budgets = builder.inequalities(
                self._totals[: len(cases) if structure.shares is None else 1], 1.0 * least_weight
            )
            self._compliances, rows = np.resize(budgets, len(cases)), rows if least_weight else budgets
            builder.entries(self._compliances, self._energy[cases], price * units.energy[cases])
            member_option, case = np.nonzero(between := own_compliance(options)[:, cases] * price)
            builder.entries(self._compliances[case], options.option_of[member_option], between[member_option, case])
        builder.entries(rows, self._objective.repeat(len(rows)), -1.0)

    def _declare_descending(self) -> None:
        options, model = self._options, self._options.model
        self._descending, self._order_unit = self._last[:0], np.zeros(0)
        if not len(model.conditions.descending):
            return
        first, second = model.variables.of_member[model.conditions.descending].T[..., None]
        areas = options.area * (1.0 * (options.variable == second) - (options.variable == first))
        self._order_unit = np.where(areas.any(axis=1), np.abs(areas).max(axis=1), np.inf)
        self._descending = self._builder.inequalities(self._last.repeat(len(areas)), ROOM)
        pair, option = np.nonzero(areas)
        self._builder.entries(self._descending[pair], option, areas[pair, option] / self._order_unit[pair])
