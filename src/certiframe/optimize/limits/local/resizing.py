"""Resizing from catalogues: hold a trial's forces, and choose the lightest profiles that meet the limits under them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from certiframe._arrays import Bools, Ints
from certiframe.checks.faces import Faces
from certiframe.checks.force_ranges import ranges_at
from certiframe.frame.frame import inverse
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.linear_program import whole_choices
from certiframe.optimize.limits.local.columns import columns_in_use
from certiframe.optimize.limits.local.profiles import merit
from certiframe.optimize.limits.local.trial import Trial, worst_faces
from certiframe.optimize.limits.local.virtual_work import NEAR, flexibility_rows
from certiframe.proof.limits.forces.carrying import Carrying
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.small_program import clipped, propagated

_MOST_RESIZINGS = 30
_HEAVIER = 2.5
_ENTRIES_AT_ONCE = 2e6


class Resizer:
    def __init__(self, model: LimitModel, analysed: Callable[[Ints], Trial], must_stop: Callable[[], bool]) -> None:
        self._variables, self._carrying = model.variables, Carrying(model)
        self._analysed, self._must_stop = analysed, must_stop

    def run(self, choices: Ints, columns: set[int], patience: int, seen: set[bytes]) -> Ints:
        """Resize until that comes round in a circle or stops gaining, and then only grow until the limits are met."""
        variables = self._variables
        candidates = variables.allowed & ((np.arange(variables.allowed.shape[1]) > 0) == (choices > 0)[:, None])
        weights, best, waited = variables.weighed_areas, np.inf, 0
        for _ in range(_MOST_RESIZINGS):
            if choices.tobytes() in seen and waited <= patience:
                break
            seen.add(choices.tobytes())
            trial = self._analysed(choices)
            if self._must_stop() or not trial.carries or (waited > patience and trial.excess <= 1 + 1e-9):
                break
            worth = merit(trial, 1.0)
            best, waited = min(best, worth), 0 if worth < best * 0.998 and waited <= patience else waited + 1
            columns |= columns_in_use(trial)
            aim = 1 - 0.002 * max(0, waited - patience) ** 2
            if waited > patience:
                candidates = candidates & (weights >= weights[np.arange(len(choices)), choices, None])
            while np.array_equal(
                new := _resized(trial, self._carrying, candidates, np.array(sorted(columns)), aim), choices
            ):
                # The profile passes at the three stations, but not between them.
                failing = trial.failing_variables & (candidates.sum(axis=1) > 1)
                if not failing.any():
                    break
                candidates[failing, choices[failing]] = False
            if new.tobytes() in seen:
                if trial.excess <= 1 + 1e-9:
                    break
                waited = max(waited, patience + 1)
            choices = new
        return choices


def _resized(trial: Trial, carrying: Carrying, candidates: Bools, columns: Ints, aim: float) -> Ints:
    """From the `candidates`, as variable × choice. Movements and eigenvalues are to be used `aim` times."""
    variables = trial.model.variables
    weights = variables.unit_weight[:, None] * variables.weighed_areas
    # Far heavier profiles are seldom needed, and take most of the time.
    is_near = (weights <= _HEAVIER * weights[np.arange(variables.count), trial.choices, None]) | (trial.excess > 1.3)
    allowed = _strong_enough(trial, carrying, candidates & is_near, columns)
    if np.any((allowed.sum(axis=1) == 0) & (trial.choices > 0)):
        allowed = _strong_enough(trial, carrying, candidates, columns)
    # Where no profile would do, the forces must change, and the heaviest is likeliest to bear them.
    hopeless = np.flatnonzero(allowed.sum(axis=1) == 0)
    allowed[hopeless, np.where(candidates, weights, -1.0)[hopeless].argmax(axis=1)] = True
    conditions = trial.model.conditions
    used = replace(trial.usage, is_exact=trial.usage.is_exact & conditions.is_movement)
    worst = worst_faces(conditions, np.arange(len(conditions)), used, variables.of_member, NEAR)
    now, on_flexibilities = flexibility_rows(trial, Faces(conditions, worst))
    tables, held = variables.tables[variables.stock, :, STIFFNESSES], np.arange(variables.count)
    change = inverse(tables) - inverse(tables[held, trial.choices])[:, None]
    variable, choice = np.nonzero(allowed)
    terms = np.einsum("rop,op->ro", on_flexibilities[:, variable], change[variable, choice])
    rows = clipped(allowed, now - aim, terms, 0.0)
    return whole_choices(propagated(rows)[0] or rows, weights, trial.weight)


def _strong_enough(trial: Trial, carrying: Carrying, candidates: Bools, columns: Ints) -> Bools:
    """Those that carry the trial's forces."""
    frame, variables, allowed = trial.model.frame, trial.model.variables, candidates.copy()
    forces, amplifier = trial.column_forces()
    pieces = 1 + int(10 * allowed[variables.of_member].sum() * len(columns) / _ENTRIES_AT_ONCE)
    for some in np.array_split(columns, min(pieces, len(columns))) if len(columns) else ():
        member, choice = np.nonzero(allowed[variables.of_member] & (np.arange(allowed.shape[1]) > 0))
        sections, between = (
            variables.tables[variables.stock_of_member[member], choice],
            carrying.columns.between[..., some],
        )
        ranges = ranges_at(frame, forces[:, some], member, sections, between, amplifier[some])
        carrying.cut_back(ranges, choice, some)
        is_struck = ranges.is_struck | (ranges.low > ranges.high).any(axis=(0, 2))
        allowed[variables.of_member[member[is_struck]], choice[is_struck]] = False
    return allowed
