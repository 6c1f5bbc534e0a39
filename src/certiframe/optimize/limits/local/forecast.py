"""A forecast of how far the designs around a trial use the limits, as a sum of one effect for each variable.

A member's strength is worked out for each profile under the trial's forces. To that is added how the forces move: to
first order in the logarithms of the stiffnesses, so that a frame which grows evenly keeps its forces.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe._deadline import in_time
from certiframe.checks.faces import COMPONENT_OF_INPUT, Faces, faces_at
from certiframe.frame.frame import inverse
from certiframe.frame.modes import KINDS, PROPERTY_OF_KIND
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.local.trial import Trial, face_terms
from certiframe.optimize.limits.local.virtual_work import flexibility_rows
from certiframe.proof.limits.model import LimitModel

# A row counts if it is used this share as much as its variable's most used one, and is among so many of those.
_NEAR, _FEWEST_ROWS, _MOST_ROWS = 0.6, 8, 32
# A movement counts from this utilisation, and so many do.
_NEAR_MOVEMENT, _MOST_MOVEMENTS = 0.3, 300
# About so many profiles of a long catalogue are candidates.
_NEIGHBOURS = 60
_UNUSED = 1e-3


class Forecast(NamedTuple):
    """A design meets a row if its `excess` and the `effects` of the design's options come to 0 at most."""

    variable: Ints  # by option, in order
    choice: Ints
    cost: Floats  # as a share of the trial's weight
    distance: Floats  # how far it changes the stiffnesses
    effects: Floats  # option × row
    excess: Floats


class _Strengths(NamedTuple):
    """By row."""

    member: Ints
    now: Floats
    slopes: Floats  # by the forces of the member's modes
    forces: Floats  # mode × row, in the row's column
    swaying: Floats  # mode × row: the part of those that is amplified, before it is
    amplifier: Floats
    by_choice: Floats  # row × choice: the utilisation under those forces, for the candidates


def forecast_size(model: LimitModel) -> int:
    """Its largest arrays have some tens of times as many entries."""
    return model.variables.count * int(model.modes + model.variables.allowed.sum(axis=1).clip(max=_NEIGHBOURS).sum())


def forecast(trial: Trial, candidates: Bools, columns: Ints, watched: set[tuple[int, int]]) -> Forecast:
    """Of a design code, only the `columns` count. Spots that fail join those `watched`, which always count."""
    variables = trial.model.variables
    variable, choice = np.nonzero(candidates)
    tables = variables.tables[variables.stock, :, STIFFNESSES]
    new, old = tables[variable, choice], tables[variable, trial.choices[variable]]
    growth = np.log(np.where(new * old > 0, new * inverse(old), 1.0))
    now, on_flexibilities = flexibility_rows(trial, _movement_faces(trial))
    excess, effects = [now - 1], [_summed(on_flexibilities, variable, inverse(new) - inverse(old))]
    for rows in (*_stresses(trial, candidates), *_clauses(trial, candidates, columns, watched)):
        is_own = variable[:, None] == variables.of_member[rows.member]
        own = np.log(rows.by_choice.T[choice].clip(1e-3 * rows.now, 1e3 * rows.now) / rows.now)
        excess.append(np.log(rows.now))
        effects.append(own * is_own + _summed(_on_stiffnesses(trial, rows), variable, growth) / rows.now)
    pairs = variables.of_member[trial.model.conditions.descending]
    for first, second in pairs[trial.areas[pairs].all(axis=1)].tolist():
        sign = 1.0 * (variable == second) - (variable == first)
        excess.append(np.log(trial.areas[[second]] / trial.areas[first]) - 1e-6)
        effects.append((sign * growth[:, 0])[:, None])
    weighed = variables.weighed_areas[variable, choice] - variables.weighed_areas[variable, trial.choices[variable]]
    cost = variables.unit_weight[variable] * weighed / (trial.weight or 1.0)
    distance = np.sum(growth[:, :2] ** 2, axis=1)
    return Forecast(variable, choice, cost, distance, np.hstack(effects), np.concatenate(excess))


def _summed(slopes: Floats, variable: Ints, change: Floats) -> Floats:
    """Option × row, from row × variable × property and option × property."""
    return np.vstack([change[variable == each] @ slopes[:, each].T for each in in_time(range(variable[-1] + 1))])


def _movement_faces(trial: Trial) -> Faces:
    conditions, used = trial.model.conditions, trial.usage
    which = np.flatnonzero(conditions.is_movement & used.is_exact & (used.utilisation > _NEAR_MOVEMENT))
    which = which[np.argsort(-used.utilisation[which], kind="stable")[:_MOST_MOVEMENTS]]
    return Faces(conditions, faces_at(conditions, which, used.station[which], used.components[which]))


def _leading(used: Floats, variable: Ints, members: Ints) -> Bools:
    """For each variable, its most used entries. It has the more of those, the more `members` it has."""
    order = np.lexsort((-used, variable))
    first, is_leading = np.searchsorted(variable[order], variable[order]), np.zeros(len(used), bool)
    is_early = np.arange(len(used)) - first < np.minimum(_FEWEST_ROWS + members[variable[order]] // 2, _MOST_ROWS)
    is_leading[order] = is_early & (used[order] > _NEAR * used[order][first]) & (used[order] > _UNUSED)
    return is_leading


def _stresses(trial: Trial, candidates: Bools) -> Iterator[_Strengths]:
    """The limits on stress, and on the buckling of members."""
    frame, conditions, variables = trial.model.frame, trial.model.conditions, trial.model.variables
    which, members = np.flatnonzero(~conditions.is_movement & trial.usage.is_exact), np.bincount(variables.of_member)
    which = which[_leading(trial.usage.utilisation[which], variables.of_member[conditions.member[which]], members)]
    if not len(which):
        return
    faces = Faces(conditions, trial.faces_of(which))
    owner, sections = variables.of_member[faces.member], trial.sections[faces.member]
    held = trial.strains[frame.row_of[faces.member], faces.case[:, None]] * sections[:, COMPONENT_OF_INPUT[:KINDS]]
    face, choice = np.nonzero(candidates[owner])
    others, by_choice = variables.tables[variables.stock[owner[face]], choice], np.zeros(candidates[owner].shape)
    on_strains, constant = face_terms(faces, face, others)
    strains = held[face] * inverse(others[:, COMPONENT_OF_INPUT[:KINDS]])
    by_choice[face, choice] = np.sum(on_strains * strains, axis=1) + constant
    now, modes = by_choice[np.arange(len(faces)), trial.choices[owner]], frame.row_of[faces.member]
    slopes = face_terms(faces, np.arange(len(faces)), sections)[0] * inverse(trial.stiffness[modes]) * (modes >= 0)
    at = np.flatnonzero(_leading(now, owner, members))
    forces = trial.stiffness[:, None] * trial.strains[:, faces.case[at]]
    yield _Strengths(faces.member[at], now[at], slopes[at], forces, 0 * forces, np.ones(len(at)), by_choice[at])


def _clauses(trial: Trial, candidates: Bools, columns: Ints, watched: set[tuple[int, int]]) -> Iterator[_Strengths]:
    model, of_member = trial.model, trial.model.variables.of_member
    for check, first in model.in_ranges.values():
        finding, own = trial.findings[first], columns[(columns >= first) & (columns < first + len(check.cases))] - first
        if not len(own) or not finding.utilisation.max() > 0:
            continue
        spots = check.spots(trial.sections, own)
        used, owner = spots.utilisation, of_member[spots.member]
        counts = _leading(used.ravel(), owner.repeat(len(own)), np.bincount(of_member)).reshape(used.shape)
        spot, column = np.nonzero(counts & (used > 1))
        watched.update(zip(spot.tolist(), (first + own[column]).tolist(), strict=True))
        for number, place in watched:
            counts[number : number + 1, own == place - first] = True
        spot, column = np.nonzero(counts & (used > _UNUSED))
        row, choice = np.nonzero(candidates[owner[spot]])
        by_choice = np.zeros((len(spot), candidates.shape[1]))
        by_choice[row, choice] = spots.with_profiles(spot[row], column[row], choice)
        swaying = trial.stiffness[:, None] * (model.frame.statics.B @ trial.solve(check.loads.loads[0, 1][:, own]))
        yield _Strengths(
            spots.member[spot],
            used[spot, column],
            spots.slopes(spot, column),
            finding.forces[:, own[column]],
            swaying[:, column],
            finding.amplifiers[own[column]],
            by_choice,
        )


def _on_stiffnesses(trial: Trial, rows: _Strengths) -> Floats:
    """Row × variable × property: the slope of a utilisation by the logarithm of a stiffness, through the forces."""
    model, frame, stiffness = trial.model, trial.model.frame, trial.stiffness[:, None]
    on_forces = np.zeros(rows.forces.shape)
    np.add.at(on_forces, (frame.row_of[rows.member], np.arange(len(rows.member))[:, None]), rows.slopes)
    virtual = frame.statics.B @ trial.solve(frame.statics.transposed @ (stiffness * on_forces))
    # One over the sway factor is taken to go with the work of the amplified loads.
    work = rows.swaying**2 * inverse(stiffness)
    by_sway = np.sum(on_forces * rows.swaying, axis=0) * rows.amplifier * (rows.amplifier - 1)
    by_mode = rows.forces * (on_forces - virtual) - by_sway * work * inverse(work.sum(axis=0))
    place, count = 4 * model.row_variable[: model.modes] + PROPERTY_OF_KIND[frame.kind], model.variables.count + 1
    gather = sparse.csr_array((np.ones(model.modes), (place, np.arange(model.modes))), (4 * count, model.modes))
    return (gather @ by_mode).T.reshape(-1, count, 4)
