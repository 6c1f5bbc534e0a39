"""Filling a box's program by the kernel."""

from __future__ import annotations

import numpy as np
from numpy import ascontiguousarray as packed

from certiframe._arrays import Ints
from certiframe._compiled import is_ready
from certiframe.optimize.cone.standard_form import EQUALITY, INEQUALITY, SECOND_ORDER, StandardForm
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.energy import filling_kernels as kernels
from certiframe.optimize.limits.energy.filling import listed_rows, live_faces, with_units
from certiframe.optimize.limits.energy.kernel_arrays import box_arrays, frame_arrays
from certiframe.optimize.limits.energy.program import Filled
from certiframe.optimize.limits.energy.units import Units
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.limits.energy.shape_rows import ShapeRows
from certiframe.proof.limits.model import LimitModel


class CompiledFilling:
    def __init__(self, model: LimitModel, order: Elimination) -> None:
        self._model, self._frame = model, frame_arrays(model)
        self._order = kernels.OrderArrays(
            order.element, order.element_variable, np.append(0, np.bincount(order.element).cumsum()),
            np.argsort(order.element, kind="stable"), packed(order.freedom), order.variable, int(order.last),
            model.modes, *listed_rows(model),
        )  # fmt: skip
        self._room = 0, 0  # for entries, and for rows or columns

    @staticmethod
    def is_ready() -> bool:
        return is_ready(kernels.fill)

    def filled(self, held: Written, shapes: ShapeRows, units: Units) -> Filled:
        (options, ranges, face_rows), (box, faces) = held, box_arrays(held)
        cut_unit, (is_live, scale) = units.of_cuts(shapes), live_faces(held, units)
        limits = kernels.Limits(
            packed(options.box.least_strain), packed(options.box.most_strain), packed(ranges.by_stress[0]),
            packed(ranges.by_stress[1]), packed(ranges.max_displacement), face_rows.faces.member, is_live, scale,
            shapes.case, shapes.constant, shapes.on_options, shapes.on_forces, cut_unit,
        )  # fmt: skip
        unit_arrays = kernels.UnitArrays(
            float(units.weight), units.widest, units.energy, packed(units.strain), packed(units.displacement),
            packed(units.load), units.has_energy, packed(units.is_moved), packed(units.is_balanced),
            packed(units.is_tied), packed(units.is_copied),
        )  # fmt: skip
        fits = False
        while not fits:
            form, (places, rows, columns) = self._empty_form(box.least.size), self._places(held, shapes)
            kernels.fill(self._frame, self._order, box, faces, unit_arrays, limits, form, places)
            entries, height, width, _, _, priced, objective, ceiling, _ = form.counts.tolist()
            fits = entries <= self._room[0] and max(height, width) <= self._room[1]
            self._room = 2 * entries, 2 * max(height, width)
        rows, prices = rows[: len(rows) - len(face_rows.face) + priced], places.priced[:priced]
        divisors = np.zeros(self._model.cases), cut_unit, scale[prices[:, 0]]
        row_units, column_units = with_units(options, units, rows, columns, *divisors)
        return Filled(_standard_form(form), objective, ceiling, rows, row_units, prices, columns, column_units)

    def _empty_form(self, most_cones: int) -> kernels.Form:
        entries, lines = self._room
        return kernels.Form(
            np.zeros(kernels.FIRST_ELEMENT + 1, np.int64), np.empty((2, entries), np.int64), np.empty(entries),
            np.empty((2, lines), np.int64), np.empty((2, lines)), np.empty(most_cones, np.int64),
        )  # fmt: skip

    def _places(self, held: Written, shapes: ShapeRows) -> tuple[kernels.Places, Ints, Ints]:
        """Also the rows and the columns, of which they are parts."""
        model, copies, pairs = self._model, held.ranges.least, len(held.rows.face)
        energies = 1 + 2 * model.cases
        balances = energies + model.loads.size
        ties = balances + model.gravity.size
        cuts = ties + len(shapes.shapes)
        rows, columns = np.full(cuts + pairs, -1), np.full(copies.size + model.loads.size, -1)
        places = kernels.Places(
            weight=rows[:1],
            energies=rows[1 + model.cases : energies],
            balances=rows[energies:balances].reshape(model.loads.shape),
            ties=rows[balances:ties].reshape(model.gravity.shape),
            cuts=rows[ties:cuts],
            faces=rows[cuts:],
            priced=np.empty((pairs, 2), np.int64),
            strains=columns[: copies.size].reshape(copies.shape),
            moved=columns[copies.size :].reshape(model.loads.shape),
            first_cell=np.empty(len(self._order.element_variable), np.int64),
            forces=np.full(model.gravity.shape, -1),
        )
        return places, rows, columns


def _standard_form(form: kernels.Form) -> StandardForm:
    entries, height, width, cones, equalities, _, _, ceiling, _ = form.counts.tolist()
    sizes, groups = form.cones[:cones], np.concatenate([form.groups[0, :width], form.groups[1, :height]])
    runs = [(EQUALITY, [equalities]), (INEQUALITY, [ceiling + 1 - equalities]), (SECOND_ORDER, sizes.tolist())]
    (rows, columns), start, b = form.by_entry[:, :entries], form.given[0, :width], form.given[1, :height]
    return StandardForm(rows, columns, form.values[:entries], b, equalities, sizes, start, groups, runs)
