"""Probing: the least and the greatest of single areas and strains, among the relaxed points under the cutoff."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.optimize.limits.energy.program import Probe, Program, Relaxed
from certiframe.optimize.limits.energy.splitting import curve_errors, hidden_objective
from certiframe.proof.limits.box import LimitBox, area_ranges

_AREAS, _STRAINS = 8, 12
# Only what hides this share of the most that anything hides is probed, and only with this share of its range to gain.
_MATTERS, _ROOM = 0.02, 0.02
# As shares of a probe's range. A catalogue's needs less, since only whole profiles are struck.
_ACCURACY, _LISTED_ACCURACY = 0.01, 0.05
# Probes leave out a case whose prices come to less than this share of what the bound lacks.
_CASE_MATTERS = 0.5
# A range counts as no wider than this ratio, and its lower end is judged by a rise over this share of its logarithm.
_WIDEST, _RISE = 30.0, 0.25


class Probing:
    """One round, of areas or of strains. No probe can pass a point that an earlier one has reached."""

    def __init__(
        self, box: LimitBox, program: Program, relaxed: Relaxed, variables: Bools, of_strains: bool, shortfall: float
    ) -> None:
        options, ranges, model = program.options, program.ranges, program.options.model
        self.cases, self._is_listed = _telling_cases(program, relaxed, shortfall), model.variables.is_listed
        hidden = (
            hidden_objective(options, relaxed)
            * program.units.is_tied
            * np.append(variables, False)[model.row_variable, None]
        )
        if of_strains:  # splits settle a catalogue's
            hidden *= ~np.append(model.variables.is_listed, False)[model.row_variable, None]
            self._chosen = [
                (Probe(0.0, -1, *divmod(index, model.cases)), len(options.count) + index)
                for index in _leading(hidden.ravel(), _STRAINS)
            ]
        else:
            errors = curve_errors(options, relaxed) * variables
            errors += np.bincount(model.row_variable, hidden.sum(axis=1), len(options.count))[:-1]
            self._chosen = [(Probe(0.0, variable=index), index) for index in _leading(errors, _AREAS)]
        strains = (
            np.minimum.reduceat(ranges.least, options.first_copy),
            np.maximum.reduceat(ranges.most, options.first_copy),
        )
        self._ends = [
            np.append([*areas, 0.0], ends) for areas, ends in zip(area_ranges(model, box), strains, strict=True)
        ]
        self._bends = np.bincount(model.variables.of_member, model.bends) > 0
        self._least = self._most = _point(program, relaxed)

    def __iter__(self) -> Iterator[Probe]:
        for probe, place in self._chosen:
            lower, upper = (float(ends[place]) for ends in self._ends)
            fineness = _fineness(lower, upper, bool(self._bends[place])) if probe.variable >= 0 else 1.0
            if not self._least[place] - lower < _ROOM * fineness * (upper - lower):
                yield probe._replace(sign=1.0, fineness=fineness)
            if not upper - self._most[place] < _ROOM * (upper - lower):
                yield probe._replace(sign=-1.0)

    def accuracy(self, probe: Probe) -> float:
        return probe.fineness * (
            _LISTED_ACCURACY if probe.variable >= 0 and self._is_listed[probe.variable] else _ACCURACY
        )

    def note(self, program: Program, relaxed: Relaxed) -> None:
        if relaxed.solved:
            point = _point(program, relaxed)
            self._least, self._most = np.minimum(self._least, point), np.maximum(self._most, point)


def _telling_cases(program: Program, relaxed: Relaxed, shortfall: float) -> Bools:
    """Those that the bound rests on, and those whose compliance counts."""
    m, model = relaxed.multipliers, program.options.model
    worth = np.abs(m.equilibrium * model.loads).sum(axis=0) + m.energy * program.units.energy
    return program.units.is_priced | (worth >= min(_CASE_MATTERS * m.weight * shortfall, worth.max(initial=0.0)))


def _fineness(lower: float, upper: float, bends: bool) -> float:
    """A wide range's lower end matters by the ratio in which it rises, and a beam's stiffness rises with its square."""
    ratio = (upper / max(lower, upper / _WIDEST, 1e-300)) ** (1 + bends)
    return min(1.0, (ratio**_RISE - 1) / (_RISE * (ratio - 1))) if ratio > 1.01 else 1.0


def _leading(values: Floats, count: int) -> list[int]:
    leading = (-values).argsort()[:count]
    return list(leading[values[leading] > _MATTERS * values.max(initial=0.0)].tolist())


def _point(program: Program, relaxed: Relaxed) -> Floats:
    """The areas, and then the strains."""
    options = program.options
    areas = np.add.reduceat(relaxed.weights * options.area, options.start)
    return np.concatenate([areas, np.add.reduceat(relaxed.strains, options.first_copy).ravel()])
