"""The shapes whose cuts a box's program holds: the best design's modes, and those of relaxed solutions."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.frame.eigen.lowest import FAILURES, lowest_modes
from certiframe.frame.modes import Kind
from certiframe.frame.properties import LINEAR
from certiframe.optimize.limits.energy.program import Relaxed
from certiframe.proof.certificate import Shape
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.shape_rows import ShapeRows
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.shape_cut import shape_cut

_PER_ROUND = 3
# A program holds about two shapes for each variable, within these numbers.
_HELD = 30, 200
# The pool has at most so many shapes, and so many members in all of them.
_POOL, _POOL_MEMBERS = 300, 20_000
# A known shape will do if the lowest mode misses its limit by no more than this many times as much.
_NEARLY = 1.3


class ShapePool:
    """The latest shapes that were found. Trying all their cuts takes far less time than finding one mode."""

    def __init__(self, model: LimitModel) -> None:
        self._model, members = model, len(model.frame.members)
        size = int(np.clip(_POOL_MEMBERS // members, _PER_ROUND, _POOL)) * bool(model.criteria)
        self._shapes: list[Shape] = []
        self._added, self._criterion, self._case = 0, np.zeros(size, np.int64), np.zeros(size, np.int64)
        self._constant, self._on_forces = np.zeros(size), np.zeros((size, members))
        self._on_sections, self._section_sizes = np.zeros((2, size, members * (1 + len(LINEAR))))

    def broken(
        self, watched: LimitModel, options: Options, relaxed: Relaxed, tolerance: float, cases: Bools
    ) -> tuple[list[Shape], float]:
        """Shapes in which the mixture falls short of a limit, and the largest share by which it does."""
        shapes, worst = list[Shape](), 0.0
        if not watched.criteria:
            return [], 0.0
        sections, forces = _mixture(options, relaxed, tolerance)
        misses = self._misses(options, relaxed, sections, forces)
        for number, criterion in enumerate(watched.criteria):
            if criterion.case >= 0 and not cases[criterion.case]:
                continue
            of_criterion = np.where(self._criterion[: len(misses)] == number, misses, 0.0)
            known, pencil = float(of_criterion.max(initial=0.0)), watched.criteria.pencil(criterion, sections, forces)
            if known > tolerance:
                shapes, worst = [*shapes, self._shapes[of_criterion.argmax()]], max(worst, known)
            if pencil.solver(criterion.least * (1 - tolerance) * (1 - known) ** _NEARLY):
                continue
            with contextlib.suppress(*FAILURES):
                near, residual = criterion.least * (1 - known) ** 2, 0.3 * tolerance**0.5
                modes = lowest_modes(pencil, _PER_ROUND, near, confirm=False, residual=residual)
                shapes += [
                    self._add(Shape.of(number, vector)) for vector in modes.shapes[modes.values < criterion.least]
                ]
                worst = max(worst, 1 - modes.lowest / criterion.least)
        return shapes, worst

    def most_broken(self, options: Options, relaxed: Relaxed, tolerance: float) -> tuple[Shape, ...]:
        """Of those that are known, or none."""
        if not (self._shapes and relaxed.solved):
            return ()
        misses = self._misses(options, relaxed, *_mixture(options, relaxed, 0.0))
        return (self._shapes[misses.argmax()],) if misses.max() > tolerance else ()

    def _add(self, shape: Shape) -> Shape:
        cut, place = shape_cut(self._model, shape), self._added % len(self._constant)
        self._shapes[place : place + 1], self._added = [shape], self._added + 1
        self._criterion[place], self._case[place] = shape.criterion, self._model.criteria[shape.criterion].case
        self._constant[place], self._on_forces[place] = cut.constant, cut.on_forces
        self._on_sections[place] = cut.on_sections.ravel()
        self._section_sizes[place] = np.abs(self._on_sections[place])
        return shape

    def _misses(self, options: Options, relaxed: Relaxed, sections: Floats, forces: Floats) -> Floats:
        """By shape, about 1 − φᵀKφ / σφᵀPφ. The sizes of a cut's terms stand for the sum of those two."""
        known, rest = slice(len(self._shapes)), self._constant[: len(self._shapes)]
        terms = np.ones((len(sections), 1 + len(LINEAR)))
        terms[:, 1:] = sections.take(LINEAR, 1)
        if not options.is_sure.all():
            present = (relaxed.weights * (options.choice > 0))[options.option_of]
            terms[:, 0] = np.add.reduceat(present, options.first_member_option)
        if self._model.cases:
            by_case = self._on_forces[known] @ forces[self._model.frame.row_of[:, Kind.STRETCH]]
            rest = rest + by_case[np.arange(len(rest)), self._case[known]]
        excess = np.fmax(self._on_sections[known] @ terms.ravel() + rest, 0.0)
        size = self._section_sizes[known] @ np.abs(terms.ravel()) + np.abs(rest)
        return np.fmin(2 * excess / (size + excess + 1e-300), 0.99)


def _mixture(options: Options, relaxed: Relaxed, tolerance: float) -> tuple[Floats, Floats]:
    """Its sections, and its forces."""
    # A member that is all but absent has modes of its own, which say nothing. A little stiffness hides them.
    weights = np.maximum(relaxed.weights, 0.0) + 1e-3 * tolerance / options.count[options.variable]
    sections = np.add.reduceat(weights[options.option_of, None] * options.properties, options.first_member_option)
    return sections, np.add.reduceat(options.stiffness[:, None] * relaxed.strains, options.first_copy)


def shapes_in_cases(model: LimitModel, shapes: Iterable[Shape], cases: Bools) -> tuple[Shape, ...]:
    """Each once. One of buckling needs the forces of its case."""
    is_held = [criterion.case < 0 or cases[criterion.case] for criterion in model.criteria]
    return tuple(shape for shape in dict.fromkeys(shapes) if is_held[shape.criterion])


def tight_shapes(rows: ShapeRows, relaxed: Relaxed) -> tuple[Shape, ...]:
    """Those that the mixture comes nearest to."""
    if not rows.shapes:
        return ()
    slack = relaxed.shape_slack
    order = slack.argsort(kind="stable")[: min(max(2 * rows.model.variables.count, _HELD[0]), _HELD[1])]
    return tuple(rows.shapes[index] for index in sorted(order[slack[order] < 0.3].tolist()))
