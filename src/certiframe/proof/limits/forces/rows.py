"""Rows: inequalities with one term for each variable's choice, which every design within the limits meets.

Here each is  constant + Σ terms ≤ 0,  with `terms` as row × option. The options are a box's choices, in order.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.faces import COMPONENT_OF_INPUT, Faces
from certiframe.checks.force_ranges import END, MIDDLE, SLOT_OF_KIND, SLOTS, START, SWAY
from certiframe.frame.frame import inverse
from certiframe.frame.modes import KINDS, Kind
from certiframe.frame.properties import LINEAR, STIFFNESSES, WEIGHED_AREA
from certiframe.proof.certificate import Mechanism, Shape, VirtualWork, WorkCut
from certiframe.proof.limits.forces.reference import Influence
from certiframe.proof.limits.forces.sweep import Sweeper
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.shape_cut import shape_cut
from certiframe.proof.limits.small_program import Rows, clipped, joined

# The fields of a step that name rows, in the order of their prices.
KINDS_OF_ROW = ("forces", "faces", "shapes", "mechanisms", "work_cuts", "virtual_works")


class RowMaker:
    """A row that names a column which was not swept, or a force or a freedom that is left out, says nothing."""

    def __init__(self, sweeper: Sweeper, *, close: bool = True) -> None:
        self.sweeper, self._layout, self._model = sweeper, sweeper.layout, sweeper.layout.model
        self.works, self._known_works = (works := Works(sweeper, close=close)), dict[VirtualWork, Rows]()
        self._option, self._option_of_row, self._place = works.option, works.option_of_row, works.place
        self._options = [self._option[block.group.variable, block.choices] for block in sweeper.blocks]

    def of(self, kind: str, names: Any) -> Rows:
        return getattr(self, f"_of_{kind}")(names)

    def _least(self, influence: Influence, which: Ints, column: Ints, sign: Floats) -> tuple[Floats, Floats]:
        """A constant and terms whose sum is at most each of these quantities, times its sign."""
        sweeper, terms = self.sweeper, np.zeros((len(which), self._option.max() + 1))
        for block, options, (middles, radii) in zip(sweeper.blocks, self._options, sweeper.terms, strict=True):
            factors = sweeper.factors(block, influence, which)
            terms[:, options] = np.einsum("kr,kpr->rp", factors * sign, middles[:, :, column]) - np.einsum(
                "kr,kpr->rp", np.abs(factors), radii[:, :, column]
            )
        chosen = influence._replace(v=influence.v[:, which], residuals=influence.residuals[:, which])
        middle, radius = (part[column, np.arange(len(which))] for part in sweeper.constants(chosen))
        return sign * middle - radius, terms

    def _rows(self, constant: Floats, terms: Floats, holds: Bools) -> Rows:
        return clipped(
            self.sweeper.allowed, np.where(holds, constant, -1.0), terms * holds[:, None], self._layout.error
        )

    def _of_forces(self, names: Ints) -> Rows:
        """Each force stays in its profile's range. A name is a member, a slot, a column, and 1 for the lower end."""
        sweeper, layout = self.sweeper, self._layout
        force, column, sign = (
            layout.force_of[names[:, 0], names[:, 1]],
            self._place[names[:, 2]],
            np.where(names[:, 3], -1.0, 1.0),
        )
        constant, terms = self._least(sweeper.influence, force, column, sign)
        for number, (block, options) in enumerate(zip(sweeper.blocks, self._options, strict=True)):
            if len(rows := np.flatnonzero((force >= block.group.forces.start) & (force < block.group.forces.stop))):
                forces, count = force[rows] - block.group.forces.start, np.arange(len(rows))
                *part, divisor = sweeper.own_part(number, forces)
                middle, radius, centre, width = (
                    a[count, :, column[rows]] for a in (*part, *sweeper.ends(block, forces))
                )
                signs = sign[rows, None]
                terms[rows[:, None], options] = signs * middle - radius - divisor[..., 0] * (signs * centre + width)
        return self._rows(constant, terms, (force >= 0) & (column >= 0))

    def _of_faces(self, table: Ints) -> Rows:
        """A face of the profile nearest to the reference goes through the identity. Each other adds its difference."""
        sweeper, layout, model, frame = self.sweeper, self._layout, self._model, self._model.frame
        faces, ranges, count = Faces(model.conditions, table), sweeper.ranges, len(table)
        column, is_nodal = self._place[faces.case], model.conditions.is_nodal[faces.condition]
        face, row = np.nonzero(faces.member[:, None] == ranges.member)
        sections, member, case = ranges.sections[row], faces.member[face], faces.case[face]
        per_unit = inverse(model.conditions.divisors(faces.condition[face], sections))
        usual = sweeper.reference.properties[model.variables.of_member[member]]
        distance = np.abs(np.log(sections[:, STIFFNESSES].clip(1e-300) / usual.clip(1e-300))).sum(axis=1)
        order, nearest = np.lexsort((-distance, face)), np.zeros(count, np.int64)
        nearest[face[order]] = order
        # A face on forces may be scaled for each profile, which makes its largest part the same for all.
        leading = (np.abs(faces.direction[face, 1]) > 0.1 * np.abs(faces.direction[face]).max(axis=1)) & frame.is_beam[
            member
        ]
        lead = per_unit[np.arange(len(face)), 1 * leading]
        scale = np.where(
            faces.is_movement[face] | (lead == 0) | (lead[nearest[face]] == 0), 1.0, lead[nearest[face]] * inverse(lead)
        )
        per_unit *= scale[:, None]

        mode = layout.mode_of_row[frame.row_of[member]]
        per_force = (
            per_unit[:, COMPONENT_OF_INPUT[:KINDS]] * inverse(frame.factors[member]) * np.append(layout.sign, 0.0)[mode]
        )
        on_forces, sizes = (
            faces.on_inputs[face, :KINDS] * per_force,
            np.abs(faces.input_sizes[face, :KINDS] * per_force),
        )
        a = np.zeros((len(layout.rows) + 1, count))
        a[mode, face[:, None]] = on_forces[nearest[face]]
        g, g_error, is_known = layout.on_displacements(faces)
        holds = (column >= 0) & is_known & (is_nodal | np.isin(np.arange(count), face))
        influence = sweeper.reference.influence(a[:-1], g, g_error)
        constant, terms = self._least(influence, np.arange(count), column, np.ones(count))

        low, high = (
            ends[SLOT_OF_KIND % layout.slots, row[:, None], column[face, None]] for ends in (ranges.low, ranges.high)
        )
        rest = on_forces - on_forces[nearest[face]]
        least = np.sum(
            np.minimum(rest * low, rest * high)
            - layout.error * (sizes + sizes[nearest[face]]) * np.maximum(high, -low),
            axis=1,
        )
        load_sizes = (
            np.stack([size[member, :, case] for size in model.spread_size], axis=1)
            * faces.input_sizes[face, None, KINDS:]
        )
        load_sizes[:, 0] += faces.uneven_sizes[face]
        loads = faces.on_loads[face] - layout.error * load_sizes
        least += np.sum((loads[:, 0] + loads[:, 1] * sections[:, WEIGHED_AREA, None]) * per_unit[:, :3], axis=1)
        terms[face, self._option_of_row[row]] += least - layout.carrying.room * scale
        return self._rows(constant - layout.carrying.room * is_nodal, terms, holds)

    def _of_work_cuts(self, cuts: Sequence[WorkCut]) -> Rows:
        """Each is a virtual work whose prices on the forces are twice the reference's strains."""
        sweeper, layout, rows = self.sweeper, self._layout, list[Rows]()
        for cut in cuts:
            column, a = int(self._model.conditions.case[cut.faces[:, 0]].max(initial=0)), np.zeros(self._model.modes)
            loads = sweeper.loads[0][:, self._place[column], None]
            a[layout.rows] = 2 * layout.B @ sweeper.reference.influence(np.zeros((len(layout.rows), 1)), loads).v[:, 0]
            rows.append(self._of_virtual_work(VirtualWork(column, a, cut.faces, cut.weights, 1.0)))
        return joined(sweeper.allowed, rows)

    def _of_virtual_works(self, works: Sequence[VirtualWork]) -> Rows:
        self._known_works |= {work: self._of_virtual_work(work) for work in works if work not in self._known_works}
        return joined(self.sweeper.allowed, [self._known_works[work] for work in works])

    def _of_virtual_work(self, named: VirtualWork) -> Rows:
        # Any multiple gives the same row. With tiny prices, the sizes of the residuals would underflow to 0.
        a = named.on_forces * np.isin(np.arange(self._model.modes), self._layout.rows)
        a[self._model.frame.member < 0] *= named.energy > 0
        scale = 2.0 ** -math.frexp(max(np.abs(a).max(), named.weights.max(initial=0.0), named.energy))[1]
        work = self.works.of(
            replace(named, on_forces=scale * a, weights=scale * named.weights, energy=scale * named.energy)
        )
        cells = self.works.cells(work.place)
        least = self.works.least(cells, work.psi[cells.mode], work.a[cells.mode], work.energy)
        terms = work.terms + np.bincount(self._option_of_row, least, len(work.terms))
        rate = work.rate - (work.energy and work.energy * self.works.most_sway_work(work.place))
        return self._rows(np.array([work.constant + min(rate, 0.0)]), terms[None], np.array([work.holds]))

    def _of_shapes(self, shapes: Sequence[Shape]) -> Rows:
        """A trial mode's cut, with the axial forces put through the identity."""
        sweeper, layout, model, ranges = self.sweeper, self._layout, self._model, self.sweeper.ranges
        cuts, count = [shape_cut(model, shape) for shape in shapes], len(shapes)
        case = np.array([model.criteria[shape.criterion].case for shape in shapes])
        column, a = np.where(case < 0, 0, self._place[case]), np.zeros((len(layout.rows) + 1, count))
        a[layout.mode_of_row[model.frame.row_of[:, Kind.STRETCH]]] = np.transpose([cut.on_forces for cut in cuts])
        constant, terms = self._least(sweeper.reference.influence(a[:-1]), np.arange(count), column, np.ones(count))
        sections = np.column_stack([np.ones(len(ranges.member)), ranges.sections[:, LINEAR]])
        for number, cut in enumerate(cuts):
            largest = np.maximum(ranges.high[0, :, column[number]], -ranges.low[0, :, column[number]])
            by_row = (
                np.sum(cut.on_sections[ranges.member] * sections, axis=1) - cut.force_doubt[ranges.member] * largest
            )
            terms[number] += np.bincount(self._option_of_row, by_row - layout.error * np.abs(by_row), terms.shape[1])
        return self._rows(constant + [cut.constant for cut in cuts], terms, column >= 0)

    def _of_mechanisms(self, mechanisms: Sequence[Mechanism]) -> Rows:
        """On any displacement, the forces do as much work as the loads."""
        sweeper, layout, ranges, count = self.sweeper, self._layout, self.sweeper.ranges, len(mechanisms)
        v = np.transpose([mechanism.displacements[layout.freedoms] for mechanism in mechanisms])
        column, in_members = self._place[[mechanism.case for mechanism in mechanisms]], layout.member >= 0
        constant, terms = self._least(sweeper.reference.of_displacements(v), np.arange(count), column, np.ones(count))
        strains = np.zeros((2, layout.slots, len(layout.place), count))
        places = SLOT_OF_KIND[self._model.frame.kind[layout.rows[in_members]]], layout.member[in_members]
        both = np.array([layout.B @ v, (layout.B_error + layout.error * abs(layout.B)) @ np.abs(v)])
        strains[:, *places] = both[:, in_members]
        (strain, error), low, high = strains[:, :, ranges.member], ranges.low[..., column], ranges.high[..., column]

        def most(slot: int, factor: Floats) -> Floats:
            return np.maximum(factor * low[slot], factor * high[slot])

        work, is_rigid = (
            np.sum(error * np.maximum(high, -low), axis=0),
            self._model.frame.geometry.hinged[ranges.member].sum(axis=1) == 0,
        )
        for plane in range(0, layout.slots, SLOTS):
            turn, lean = strain[plane + MIDDLE], strain[plane + SWAY]
            by_modes = most(plane + MIDDLE, turn) + most(plane + SWAY, lean)
            by_ends = most(plane + START, (turn - lean) / 2) + most(plane + END, (turn + lean) / 2)
            work += most(plane, strain[plane]) + np.where(is_rigid[:, None], np.minimum(by_modes, by_ends), by_modes)
        np.subtract.at(terms.T, self._option_of_row, work)
        # A spring's force has no range.
        return self._rows(constant, terms, (column >= 0) & ~both[1, ~in_members].any(axis=0))
