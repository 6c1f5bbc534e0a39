"""`Filling`, compiled for programs of least weight. Each function here stands for the method of the same name."""

from __future__ import annotations

import math
from typing import NamedTuple

from certiframe._arrays import BoolMatrix, Bools, FloatMatrix, Floats, IntMatrix, Ints
from certiframe._compiled import called_kernel, inner_kernel, lean_kernel
from certiframe.optimize.cone.standard_form import FOLDED
from certiframe.optimize.limits.energy.filling import NEGLIGIBLE, ROOM
from certiframe.optimize.limits.energy.kernel_arrays import BoxArrays, FaceArrays, FrameArrays

# The places in `Form.counts`.
ENTRIES, ROWS, COLUMNS, CONES, EQUALITIES, PRICED, OBJECTIVE, CEILING, FIRST_ELEMENT = range(9)


class OrderArrays(NamedTuple):
    """Of an `Elimination`."""

    element: Ints
    element_variable: Ints
    element_starts: Ints  # into `element_rows`
    element_rows: Ints
    freedom: IntMatrix
    variable: Ints
    last: int
    modes: int
    # By row.
    is_listed: Bools
    is_faced: Bools


class UnitArrays(NamedTuple):
    """Of `Units`."""

    weight: float
    widest: float
    energy: Floats
    strain: FloatMatrix
    displacement: FloatMatrix
    load: FloatMatrix
    has_energy: Bools
    is_moved: BoolMatrix
    is_balanced: BoolMatrix
    is_tied: BoolMatrix
    is_copied: BoolMatrix


class Limits(NamedTuple):
    least_strain: FloatMatrix
    most_strain: FloatMatrix
    least_by_stress: FloatMatrix
    most_by_stress: FloatMatrix
    max_displacement: FloatMatrix
    # By face.
    member: Ints
    is_live: Bools
    scale: Floats
    # By shape.
    cut_case: Ints
    cut_constant: Floats
    on_options: FloatMatrix
    on_forces: FloatMatrix
    cut_unit: Floats


class Form(NamedTuple):
    """What does not fit is only counted."""

    counts: Ints
    by_entry: IntMatrix  # the rows, and the columns
    values: Floats
    groups: IntMatrix  # of the columns, and of the rows
    given: FloatMatrix  # the start, and b
    cones: Ints


class Places(NamedTuple):
    """Parts of `Filled.rows` and `Filled.columns`, all −1 at first."""

    weight: Ints
    energies: Ints
    balances: IntMatrix
    ties: IntMatrix
    cuts: Ints
    faces: Ints
    priced: IntMatrix
    strains: IntMatrix
    moved: IntMatrix
    first_cell: Ints  # by element
    forces: IntMatrix  # the column of each row's force


@lean_kernel
def fill(
    frame: FrameArrays, order: OrderArrays, box: BoxArrays, faces: FaceArrays, units: UnitArrays, limits: Limits,
    form: Form, places: Places,
) -> None:  # fmt: skip
    cases, variables, cells = len(units.energy), len(box.start) - 1, 0
    for element in range(len(order.element_variable)):
        places.first_cell[element] = cells
        cells += box.counts[order.element_variable[element]]
    form.counts[FIRST_ELEMENT] = first = cells * cases
    last = first + order.last
    for variable in range(variables + 1):
        simplex = _row(form, first + order.variable[variable], 1.0)
        for _ in range(box.counts[variable]):
            _entry(form, simplex, _column(form, first + order.variable[variable], 1 / box.counts[variable]), 1.0)
    for copy in range(len(box.row)):
        cell = places.first_cell[order.element[box.row[copy]]] + copy - box.first_copy[box.row[copy]]
        for case in range(cases):
            if units.is_copied[copy, case]:
                places.strains[copy, case] = _column(form, cell * cases + case, 0.0)
    first_total = form.counts[ROWS]
    for case in range(cases):
        if units.has_energy[case]:
            _row(form, last, 0.0)
        for freedom in range(len(frame.loads)):
            if units.is_moved[freedom, case]:
                places.moved[freedom, case] = _column(form, first + order.freedom[freedom, case], 0.0)
    _declare_equilibrium(frame, order, box, units, form, places)
    _declare_compatibility(frame, order, box, units, form, places)
    _declare_shapes(frame, order, box, units, limits, form, places)
    _declare_faces(box, faces, units, limits, form, places)
    _declare_ranges(order, box, units, limits, form, places)
    _declare_energy(frame, box, units, form, places, first_total, last)

    form.counts[OBJECTIVE] = objective = _column(form, last + 1, 1.0)
    places.weight[0] = weight = _row(form, last, 0.0)
    for option in range(len(box.variable) - 1):
        if box.weighed_area[option]:
            _entry(
                form, weight, option, frame.unit_weight[box.variable[option]] * box.weighed_area[option] / units.weight
            )
    _entry(form, weight, objective, -1.0)
    form.counts[CEILING] = ceiling = _row(form, FOLDED, 0.0)
    _entry(form, ceiling, objective, 1.0)
    _declare_cones(order, box, units, form, places, first_total)


@inner_kernel
def _numbered(form: Form, kind: int, side: int, group: int, value: float) -> int:
    number = form.counts[kind]
    if number < form.groups.shape[1]:
        form.groups[side, number], form.given[side, number] = group, value
    form.counts[kind] = number + 1
    return number


@inner_kernel
def _column(form: Form, group: int, start: float) -> int:
    return _numbered(form, COLUMNS, 0, group, start)


@inner_kernel
def _row(form: Form, group: int, right: float) -> int:
    return _numbered(form, ROWS, 1, group, right)


@inner_kernel
def _entry(form: Form, row: int, column: int, value: float) -> None:
    number = form.counts[ENTRIES]
    if number < len(form.values):
        form.by_entry[0, number], form.by_entry[1, number], form.values[number] = row, column, value
    form.counts[ENTRIES] = number + 1


@called_kernel
def _declare_equilibrium(
    frame: FrameArrays, order: OrderArrays, box: BoxArrays, units: UnitArrays, form: Form, places: Places
) -> None:
    E = frame.E
    for case in range(len(units.energy)):
        is_held = False
        for freedom in range(len(frame.loads)):
            if units.is_balanced[freedom, case]:
                group, is_held = form.counts[FIRST_ELEMENT] + order.freedom[freedom, case], True
                places.balances[freedom, case] = _row(
                    form, group, frame.loads[freedom, case] / units.load[freedom, case]
                )
        for copy in range(len(box.row) if is_held else 0):
            row, column = box.row[copy], places.strains[copy, case]
            force = box.stiffness[copy] * units.strain[row, case] if column >= 0 else 0.0
            if frame.gravity[row, case]:
                column, force = box.copied[copy], -frame.gravity[row, case] * box.weighed_area[box.copied[copy]]
            for entry in range(E.starts[row], E.starts[row + 1] if force else 0):
                at = E.columns[entry]
                _entry(form, places.balances[at, case], column, E.values[entry] * force / units.load[at, case])


@called_kernel
def _declare_compatibility(
    frame: FrameArrays, order: OrderArrays, box: BoxArrays, units: UnitArrays, form: Form, places: Places
) -> None:
    E, cases = frame.E, len(units.energy)
    for row in range(len(box.first_copy)):
        first = box.first_copy[row]
        for case in range(cases):
            if units.is_tied[row, case]:
                group = form.counts[FIRST_ELEMENT] + order.element[row] * cases + case
                places.ties[row, case] = tie = _row(form, group, 0.0)
                for entry in range(E.starts[row], E.starts[row + 1]):
                    at = E.columns[entry]
                    if places.moved[at, case] >= 0:
                        value = E.values[entry] * units.displacement[at, case] / units.strain[row, case]
                        _entry(form, tie, places.moved[at, case], value)
                for copy in range(first, first + box.counts[box.variable[box.copied[first]]]):
                    if places.strains[copy, case] >= 0:
                        _entry(form, tie, places.strains[copy, case], -1.0)


@called_kernel
def _declare_shapes(
    frame: FrameArrays, order: OrderArrays, box: BoxArrays, units: UnitArrays, limits: Limits, form: Form,
    places: Places,
) -> None:  # fmt: skip
    """The equalities end with it."""
    first, cases, variables = form.counts[FIRST_ELEMENT], len(units.energy), len(box.start) - 1
    for case in limits.cut_case:
        for row in frame.stretch[: len(frame.stretch) if case >= 0 else 0]:
            if places.forces[row, case] < 0 < units.strain[row, case]:
                copies, unit = box.first_copy[row], units.energy[case] / variables / units.strain[row, case]
                variable = box.variable[box.copied[copies]]
                places.forces[row, case] = _column(form, first + order.variable[variable], 0.0)
                total = _row(form, first + order.element[row] * cases + case, 0.0)
                _entry(form, total, places.forces[row, case], -1.0)
                for copy in range(copies, copies + box.counts[variable]):
                    if places.strains[copy, case] >= 0 and box.stiffness[copy] > 0:
                        value = box.stiffness[copy] * units.strain[row, case] / unit
                        _entry(form, total, places.strains[copy, case], value)
    form.counts[EQUALITIES] = form.counts[ROWS]
    for cut in range(len(limits.cut_case)):
        case, size = limits.cut_case[cut], limits.cut_unit[cut]
        places.cuts[cut] = number = _row(form, first + order.last, -limits.cut_constant[cut] / size)
        for option in range(len(box.variable)):
            if abs(limits.on_options[cut, option]) > NEGLIGIBLE * size:
                _entry(form, number, option, limits.on_options[cut, option] / size)
        for member in range(len(frame.stretch) if case >= 0 else 0):
            row = frame.stretch[member]
            value = limits.on_forces[cut, member] * units.energy[case] / variables / units.strain[row, case]
            if places.forces[row, case] >= 0 and abs(value) > NEGLIGIBLE * size:
                _entry(form, number, places.forces[row, case], value / size)


@called_kernel
def _declare_faces(
    box: BoxArrays, faces: FaceArrays, units: UnitArrays, limits: Limits, form: Form, places: Places
) -> None:
    paths, number = faces.on_displacements, -1
    for pair in range(len(faces.face)):
        face, case, option = faces.face[pair], faces.case[pair], faces.option[pair]
        is_summed, scale = faces.is_summed[face], limits.scale[face]
        if not limits.is_live[face] or (is_summed and not scale > 0):
            continue
        if not is_summed or pair == 0 or faces.face[pair - 1] != face:
            group = form.counts[FIRST_ELEMENT] + limits.member[face] * len(units.energy) + case
            number, price = _row(form, group if is_summed else FOLDED, 0.0), form.counts[PRICED]
            places.faces[price], form.counts[PRICED] = number, price + 1
            places.priced[price, 0], places.priced[price, 1] = face, 0 if is_summed else box.choice[option]
            if is_summed and len(paths.starts) > 1:
                for entry in range(paths.starts[face], paths.starts[face + 1]):
                    at = paths.columns[entry]
                    if places.moved[at, case] >= 0:
                        value = paths.values[entry] * units.displacement[at, case] / scale
                        _entry(form, number, places.moved[at, case], value)
        for kind in range(faces.copies.shape[1]):
            copy = faces.copies[pair, kind]
            value = faces.on_strains[pair, kind] * units.strain[box.row[copy], case] / scale
            if abs(value) > NEGLIGIBLE and places.strains[copy, case] >= 0:
                _entry(form, number, places.strains[copy, case], value)
        if abs(faces.constant[pair] / scale) > NEGLIGIBLE:
            _entry(form, number, option, faces.constant[pair] / scale)


@called_kernel
def _declare_ranges(
    order: OrderArrays, box: BoxArrays, units: UnitArrays, limits: Limits, form: Form, places: Places
) -> None:
    for copy in range(len(box.row)):
        row, option = box.row[copy], box.copied[copy]
        is_mixed = row < order.modes or box.counts[box.variable[option]] > 1
        is_faced = order.is_faced[row] and box.choice[option] > 0
        for case in range(len(units.energy) if is_mixed else 0):
            for side in range(2 if places.strains[copy, case] >= 0 else 0):
                strain = box.most[copy, case] if side else box.least[copy, case]
                is_own = strain == (limits.most_strain[row, case] if side else limits.least_strain[row, case])
                end = strain / units.strain[row, case]
                by_stress = limits.most_by_stress[copy, case] if side else limits.least_by_stress[copy, case]
                is_needed = strain == by_stress or not (order.is_listed[row] and units.has_energy[case])
                is_near = is_needed and abs(end) < units.widest and (is_own or not is_faced)
                if is_near or (box.stiffness[copy] == 0 and math.isfinite(end)):
                    number, size = _row(form, FOLDED, 0.0), (2.0 * side - 1) / max(1.0, abs(end))
                    _entry(form, number, places.strains[copy, case], size)
                    _entry(form, number, option, -end * size)
    for freedom in range(len(limits.max_displacement)):
        for case in range(len(units.energy)):
            most = limits.max_displacement[freedom, case]
            for side in range(2 if places.moved[freedom, case] >= 0 and math.isfinite(most) else 0):
                size = (2.0 * side - 1) * units.displacement[freedom, case] / most
                _entry(form, _row(form, FOLDED, 1.0), places.moved[freedom, case], size)
    for option in range(len(box.variable)):
        _entry(form, _row(form, FOLDED, 0.0), option, -1.0)


@called_kernel
def _declare_energy(
    frame: FrameArrays, box: BoxArrays, units: UnitArrays, form: Form, places: Places, first_total: int, last: int
) -> None:
    total = first_total
    for case in range(len(units.energy)):
        if not units.has_energy[case]:
            continue
        energy, number = _column(form, last + 1, 1.0), _row(form, last, ROOM)
        _entry(form, total, energy, -1.0)
        _entry(form, number, energy, 1.0)
        places.energies[case], total = number, total + 1
        for freedom in range(len(frame.loads)):
            if places.moved[freedom, case] >= 0 and frame.loads[freedom, case]:
                work = frame.loads[freedom, case] * units.displacement[freedom, case]
                _entry(form, number, places.moved[freedom, case], -work / units.energy[case])
        for copy in range(len(box.row)):
            row = box.row[copy]
            work = frame.gravity[row, case] * box.weighed_area[box.copied[copy]] * units.strain[row, case]
            if work and places.strains[copy, case] >= 0:
                _entry(form, number, places.strains[copy, case], -work / units.energy[case])


@called_kernel
def _declare_cones(
    order: OrderArrays, box: BoxArrays, units: UnitArrays, form: Form, places: Places, first_total: int
) -> None:
    cases, variables = len(units.energy), len(box.start) - 1
    for element in range(len(order.element_variable)):
        variable = order.element_variable[element]
        for place in range(box.counts[variable]):
            option, total = box.start[variable] + place, first_total
            for case in range(cases):
                if not units.has_energy[case]:
                    continue
                head = form.counts[ROWS]
                for index in range(order.element_starts[element], order.element_starts[element + 1]):
                    row = order.element_rows[index]
                    copy = box.first_copy[row] + place
                    curvature = box.stiffness[copy] * units.strain[row, case] ** 2 * (variables / units.energy[case])
                    if not (curvature and places.strains[copy, case] >= 0):
                        continue
                    if form.counts[ROWS] == head:
                        t = _column(form, (places.first_cell[element] + place) * cases + case, 1 / box.counts[variable])
                        _entry(form, total, t, 1 / variables)
                        for side in range(2):
                            _entry(form, _row(form, FOLDED, 0.0), t, -1.0)
                            _entry(form, head + side, option, 2.0 * side - 1)
                    _entry(form, _row(form, FOLDED, 0.0), places.strains[copy, case], -2 * math.sqrt(curvature))
                if form.counts[ROWS] > head:
                    form.cones[form.counts[CONES]] = form.counts[ROWS] - head
                    form.counts[CONES] += 1
                total += 1
