"""The loads that the profiles must carry, and what the limits let them carry."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.force_ranges import ALONG, Capacity, ForceRanges
from certiframe.frame.frame import inverse
from certiframe.frame.load_columns import LoadColumns, load_columns, relative_error
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.model import LimitModel

# A range of amplifiers this narrow costs a bound next to nothing.
_NARROW = 2e-3


class Carrying:
    """Its columns are the frame's cases, and then those of the checks that have their own."""

    def __init__(self, model: LimitModel) -> None:
        self._model, frame, conditions = model, model.frame, model.conditions
        self.error = relative_error(frame)
        self.room = 1 + 1e-9 + 8 * self.error
        every = np.arange(model.cases)
        parts = load_columns(frame, every, 0 * every - 1), *(check.loads for check, _ in model.in_ranges.values())
        self.columns = LoadColumns(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
        # By column beyond the cases: its check, and the case that it comes from.
        self._origins = {
            first + number: (check, case)
            for check, first in model.in_ranges.values()
            for number, case in enumerate(check.cases.tolist())
        }
        self.count = self.columns.loads.shape[-1]
        self.axes = np.flatnonzero(self.columns.gravity.any(axis=(0, 1, 3)))

        # For each set of like conditions: its columns, and member × choice × the utilisation of a unit of each force.
        self._stresses: list[tuple[Bools, Floats]] = []
        self._struts: list[tuple[Bools, Floats]] = []
        keys = (conditions.limit * 3 + conditions.struts.axis) * 2 + conditions.by_yield
        for key in np.unique(keys[~conditions.is_movement]).tolist():
            which = np.flatnonzero((keys == key) & ~conditions.is_movement)
            columns = np.isin(np.arange(self.count), conditions.case[which])
            which = which[np.unique(conditions.member[which], return_index=True)[1]]
            (self._struts if conditions.is_strut[which[0]] else self._stresses).append((columns, self._weights(which)))

        # By column. A limit on a strut's buckling has no faces, and only caps the range of its axial force.
        self.has_faces = np.any([np.arange(self.count) >= model.cases, *(mask for mask, _ in self._stresses)], axis=0)
        self.has_capacity = np.any([self.has_faces, *(mask for mask, _ in self._struts)], axis=0)

    def _weights(self, which: Ints) -> Floats:
        """(Tension, compression, moment, weak moment, torque) × member × choice, from one condition for each member."""
        conditions, variables = self._model.conditions, self._model.variables
        member = conditions.member[which]
        per_unit = inverse(
            conditions.divisors(which, variables.tables[variables.stock_of_member[member]].swapaxes(1, 2))
        )
        allowed = conditions.allowed[which]
        sides = np.column_stack([allowed, *[allowed.max(axis=1)] * 2, allowed.max(axis=1) / math.sqrt(3)])
        weights = np.zeros((5, len(variables.of_member), variables.tables.shape[1]))
        weights[:, member] = (per_unit[:, [0, 0, 1, 2, 3]] / sides[:, :, None]).swapaxes(0, 1)
        return weights

    def amplifier(self, box: LimitBox, column: int) -> tuple[float, float]:
        if column not in self._origins:
            return 1.0, 1.0
        return box.amplifiers.get(column) or self._origins[column][0].widest_amplifier()

    def open_cases(self, box: LimitBox, columns: Iterable[int]) -> dict[int, int]:
        """For each column whose amplifier is still worth narrowing, the case whose forces that needs."""
        return {c: self._origins[c][1] for c in columns if np.ptp(self.amplifier(box, c)) > _NARROW}

    def amplifiers(self, box: LimitBox, columns: Ints, *, afresh: bool) -> Floats:
        """(Least, most) × column. Unless `afresh`, a range is only worked out where the box has none."""
        variables, found, known = self._model.variables, {}, dict[tuple[int, int], tuple[float, float]]()
        for column, case in self.open_cases(box, columns.tolist()).items():
            if case in box.forces and (afresh or column not in box.amplifiers):
                check, allowed, tables = (
                    self._origins[column][0],
                    box.allowed[..., None],
                    variables.tables[variables.stock],
                )
                if (key := (id(check), case)) not in known:
                    ends = np.where(allowed, tables, np.inf).min(axis=1), np.where(allowed, tables, 0.0).max(axis=1)
                    known[key] = check.amplifier_range(
                        case, np.array(ends)[:, variables.of_member], box.forces[case][:, ALONG]
                    )
                found[column] = np.clip(known[key], *self.amplifier(box, column))
        return np.transpose([found.get(column, self.amplifier(box, column)) for column in columns.tolist()])

    def cut_back(self, ranges: ForceRanges, choice: Ints, columns: Ints, *, quickly: bool = False) -> None:
        """`choice` is by row."""
        member = ranges.member
        struts = [weights[1, member, choice, None] * mask[columns] for mask, weights in self._struts]
        if struts:
            ranges.cap_compression(np.max(struts, axis=0))
        for mask, weights in self._stresses:
            if mask[columns].any():
                tension, compression, strong, weak, twist = weights[:, member, choice, None] * mask[columns]
                is_round = self._model.frame.is_round[member, None]
                ranges.cut_back(Capacity(tension, compression, strong, strong, weak, twist, is_round))
        for check, first in self._model.in_ranges.values():
            start, end = np.searchsorted(columns, [first, first + len(check.cases)])
            if start < end and not ranges.is_struck.all():
                check.cut_back_quickly(part := ranges.in_columns(slice(start, end)))
                if not quickly:
                    check.cut_back(part, columns[start:end] - first)
