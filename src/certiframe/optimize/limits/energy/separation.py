"""The faces that a box's program holds: those to start with, and those that a relaxed solution breaks."""

from __future__ import annotations

import itertools

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.faces import STEPS, distinct, faces_at
from certiframe.checks.utilisation import usage
from certiframe.model.problem import is_space
from certiframe.optimize.limits.energy.program import Relaxed
from certiframe.proof.limits.energy.face_rows import FaceRows
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.model import LimitModel

_NEAR = 0.4


def first_faces(model: LimitModel) -> Ints:
    """At each beam's ends and middle, in every main direction."""
    conditions, tables = model.conditions, [np.zeros((0, 4), np.int64)]
    is_stress = conditions.is_stress & model.bends[conditions.member]
    is_movement = ~conditions.is_spare & (conditions.sags | (conditions.path >= 0))
    turns = list(range(STEPS // 8, STEPS, STEPS // 4)) if is_space(model.frame.problem) else [0, STEPS // 2]
    for kept, stations, twists in (
        (is_stress, [0, STEPS], [0, STEPS // 2]),
        (is_stress & conditions.is_curved, [STEPS // 2], [0, STEPS // 2]),
        (is_movement, [STEPS // 2], [0]),
    ):
        which = np.flatnonzero(kept)
        tables += [
            np.column_stack([which, np.tile(rest, (len(which), 1))])
            for rest in itertools.product(stations, turns, twists)
        ]
    is_strut, is_loaded = conditions.is_strut, model.frame.is_loaded[conditions.member, conditions.case]
    for which, station in ((np.flatnonzero(is_strut), 0), (np.flatnonzero(is_strut & is_loaded), STEPS)):
        tables.append(np.column_stack([which, np.tile([station, 0, STEPS // 2], (len(which), 1))]))
    return distinct(np.concatenate(tables))


def tight_faces(rows: FaceRows, relaxed: Relaxed, objective: float) -> Ints:
    """Those that have a price, or that the mixture comes near to. The children's programs do without the rest."""
    faces, m, count = rows.faces, relaxed.multipliers, len(rows.faces)
    if not len(rows.face):
        return faces.table
    weights, scale = (
        relaxed.weights[rows.option],
        np.bincount(rows.face, rows.scale * relaxed.weights[rows.option], count),
    )
    values = (
        np.sum(rows.on_strains * relaxed.strains[rows.copies, rows.case[:, None]], axis=1) + rows.constant * weights
    )
    values = np.bincount(rows.face, values, count).astype(np.float64)
    if rows.has_path.any():
        values += (faces.on_displacements @ relaxed.displacements)[np.arange(count), faces.case]
    worth = np.bincount(m.priced[:, 0], m.prices, count) * scale
    return faces.table[(values >= -_NEAR * scale) | (worth > 1e-3 * m.weight * objective / count)]


def broken_faces(
    model: LimitModel, options: Options, relaxed: Relaxed, tolerance: float, cases: Bools
) -> tuple[Ints, float]:
    """Those of each variable's two leading profiles, or of its mean area. Also the most by which one is broken."""
    variables, conditions, tables, worst = model.variables, model.conditions, [np.zeros((0, 4), np.int64)], 0.0
    has_faces = np.where(conditions.is_stress, model.bends[conditions.member], ~conditions.is_nodal)
    if not len(at := np.flatnonzero(has_faces & cases[conditions.case])):
        return tables[0], 0.0
    weights = relaxed.weights.clip(0) * (options.choice > 0)
    is_listed, owner = (
        np.append(variables.is_listed, False)[options.variable],
        variables.of_member[conditions.member[at]],
    )
    order = np.lexsort((-weights, options.variable))
    for rank in range(2 if (options.count[:-1][variables.is_listed] > 1).any() else 1):
        leader = order[options.start + np.minimum(rank, options.count - 1)]
        picked = np.where(is_listed, np.isin(np.arange(len(weights)), leader), rank == 0) & (options.choice > 0)
        share, areas = (np.add.reduceat(picked * weights * value, options.start) for value in (1.0, options.area))
        is_used = share > 1e-3
        share = np.where(is_used, share, np.inf)
        choices = np.where(variables.is_listed, options.choice[leader[:-1]], 1) * is_used[:-1]
        sections = variables.sections(choices, variables.areas_of(choices, (areas / share)[:-1]))
        strains: Floats = np.add.reduceat(relaxed.strains * picked[options.copied, None], options.first_copy)
        strains /= share[model.row_variable, None]
        used = usage(conditions, sections, relaxed.displacements, 0.1 * tolerance, strains, which=at)
        applies = (conditions.path[at] < 0) | (options.is_sure[owner] & (rank == 0))
        excess = np.where(applies & is_used[owner], (used.utilisation - 1) * np.minimum(share[owner], 1.0), 0.0)
        which = np.flatnonzero(excess > tolerance)
        tables.append(faces_at(conditions, at[which], used.station[which], used.components[which]))
        worst = max(worst, float(excess.max()))
    return np.concatenate(tables), worst
