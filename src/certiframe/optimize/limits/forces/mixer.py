"""Rounds of the mixing program on one box. The small program picks its profiles, and gets its rows back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.faces import faces_at
from certiframe.model.problem import is_space
from certiframe.optimize.cone.kernel_choice import uses_kernels
from certiframe.optimize.cone.standard_form import Goal
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.forces.cone_programs import solved
from certiframe.optimize.limits.forces.mixing import MixingProgram
from certiframe.optimize.limits.forces.separation import RowPool
from certiframe.optimize.limits.frame_size import is_redundant
from certiframe.optimize.limits.linear_program import Mixture
from certiframe.optimize.limits.local.trial import Trial
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import Effort
from certiframe.proof.limits.model import LimitModel

_LISTED = 6
# A program holds the rows that the mixture has under this much of, and the movements that a design uses this much.
_NEAR_ROW, _NEAR_MOVEMENT = 1.3, 0.2
# It need not be solved more closely than this share of what it lacks, nor go further beyond the cutoff than this.
_GOAL = Goal(1.02, 0.03, 1e-6)
# In a program, where a cell in space counts as so many.
_MOST_CELLS, _CELL_IN_SPACE = 4000, 6
# The work round a program, and that of a cell's rows.
_OVERHEAD, _PER_PRICED_CELL = 1.5e4, 6.0
_MEMORY, _MOST_FOR_CLARABEL = 0.9, 15_000


class Mixed(NamedTuple):
    """The solver's word. Nothing here is trusted."""

    weight: float
    shares: Floats  # variable × choice
    hidden: Floats  # variable × property


@dataclass
class _Lesson:
    faces: dict[int, Ints] = field(default_factory=dict)  # the latest of each condition
    design: float = math.nan  # the objective of the last one whose faces were noted
    worth: Floats | float = 0.0  # of each column to the bounds, of late


class Mixer:
    def __init__(self, search: Search, model: LimitModel, weights: Floats, effort: Effort) -> None:
        self._search, self._model, self._weights, self._effort = search, model, weights, effort
        self._order = cache(partial(Elimination, model))
        cells = _LISTED * len(model.frame.members) * (_CELL_IN_SPACE if is_space(model.frame.problem) else 1)
        self._most_columns = _MOST_CELLS // cells
        self.pays = is_redundant(model) and self._most_columns >= min(2, model.columns)

    @property
    def _lesson(self) -> _Lesson:
        return self._effort.lesson(_Lesson)

    def note_faces(self, faces: Ints) -> None:
        """Of these, it keeps the ones on the nodes' movements."""
        conditions = self._model.conditions
        is_nodal = (conditions.is_movement & ~conditions.sags)[faces[:, 0]]
        self._lesson.faces |= {face[0]: face for face in faces[is_nodal]}

    def note_worth(self, by_column: Floats) -> None:
        self._lesson.worth = _MEMORY * self._lesson.worth + by_column / (by_column.sum() or 1.0)

    def movements(self) -> Ints:
        """Faces of the nodes' movements."""
        if (design := self._search.design) and design.objective != self._lesson.design:
            self._lesson.design, model = design.objective, self._model.watching(self._search.watched_parts)
            used = Trial(model, design.choices, design.areas).usage
            near = np.flatnonzero(used.utilisation > _NEAR_MOVEMENT)
            self.note_faces(faces_at(self._model.conditions, near, used.station[near], used.components[near]))
        return np.array([self._lesson.faces[key] for key in sorted(self._lesson.faces)], np.int64).reshape(-1, 4)

    def leading(self, columns: Ints, is_limited: Bools, most: int) -> Ints:
        """At most so many of these columns, in order. Each `is_limited`, or has a limit on movement."""
        columns = columns[is_limited[columns] | np.isin(columns, self._model.conditions.case[self.movements()[:, 0]])]
        return np.sort(
            columns[np.argsort(-(self._lesson.worth + np.zeros(self._model.columns))[columns], kind="stable")][:most]
        )

    def mixed(self, pool: RowPool, mixture: Mixture, bounds: Floats, used: Bools) -> Mixed | None:
        """Adds rows to the pool. `bounds` are by option, and `used` are choices that the program must hold."""
        rows, sweeper, faces, cutoff = pool.rows, pool.sweeper, self.movements(), self._search.cutoff
        assert rows is not None
        places = np.searchsorted(
            sweeper.columns, self.leading(sweeper.columns, sweeper.layout.carrying.has_capacity, self._most_columns)
        )
        if not len(places):
            return None
        costs = np.full(self._weights.shape, np.inf)
        costs[rows.allowed] = np.where((used | (mixture.shares > 1e-6))[rows.allowed], 0.0, bounds)
        held = (costs == 0) | ((costs.argsort(axis=1, kind="stable").argsort(axis=1) < _LISTED) & (costs < cutoff))
        near = rows[rows.shares @ mixture.shares[rows.allowed] < _NEAR_ROW]
        program = MixingProgram(pool.maker.works, self._order(len(places)), held, places.tolist(), faces, near)
        if len(program.form.values) > _MOST_FOR_CLARABEL and not uses_kernels(self._search, len(program.form.values)):
            return None
        answer = solved(self._search, self._effort, program.form, cost := program.cost(self._weights / cutoff), _GOAL)
        self._effort.work += len(places) * (_OVERHEAD + _PER_PRICED_CELL * len(sweeper.choice))
        pool.add("virtual_works", program.virtual_works(answer), None)
        weight = cutoff * float(cost @ answer.primal) if answer.solved else np.inf
        return Mixed(weight, program.shares(answer), cutoff * program.hidden(answer))
