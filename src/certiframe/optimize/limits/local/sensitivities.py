"""Exact derivatives of the faces, the compliances and the eigenvalues, with respect to the areas that vary."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.frame.properties import LINEAR
from certiframe.optimize.cone.standard_form import row_entries
from certiframe.optimize.limits.local.modal import Modal
from certiframe.optimize.limits.local.trial import Linearised, Trial, face_terms

# A step along the imaginary axis differentiates the sections' laws with no cancellation.
_STEP = 1e-30


def weight_loads(trial: Trial, variables: Ints) -> Floats:
    """Free freedom × case × variable: the loads of a unit of area."""
    model = trial.model
    loads = np.zeros((*trial.u.shape, len(variables)))
    for first in range(model.modes, model.E.shape[0], model.variables.count):
        loads += model.E[first + variables].toarray().T[:, None] * model.gravity[first, :, None]
    return loads


def gradients(trial: Trial, linear: Linearised, varying: Ints) -> tuple[Floats, Floats, list[Floats]]:
    """By the logarithm of each area: face × variable, case × variable, and for each criterion mode × variable.

    They follow from K u′ = f′ − K′ u.
    """
    model, frame, faces = trial.model, trial.model.frame, linear.faces
    place = np.full(model.variables.count + 1, -1)
    place[varying] = np.arange(len(varying))
    sections = model.variables.sections(trial.choices, trial.areas * (1 + 1j * _STEP * (place[:-1] >= 0)))

    rows = np.flatnonzero(place[model.row_variable[: model.modes]] >= 0)
    stiffening = frame.stiffness(sections).imag[rows] / _STEP
    loads = weight_loads(trial, varying) * trial.areas[varying]
    source, freedom, value = row_entries(frame.statics.B, rows)
    places = (freedom.astype(np.int64)[:, None] * model.cases + np.arange(model.cases)) * len(varying)
    places += place[model.row_variable[rows[source]], None]
    forces = value[:, None] * (stiffening[:, None] * trial.strains[rows])[source]
    misfit = loads - np.bincount(places.ravel(), forces.ravel(), loads.size).reshape(loads.shape)
    moved = trial.solve(misfit.reshape(len(misfit), model.cases * len(varying))).reshape(misfit.shape)

    by_face, column = linear.changes(moved), place[np.append(model.variables.of_member, -1)[faces.member]]
    which = np.flatnonzero(column >= 0)
    on_strains, constant = face_terms(faces, which, sections[faces.member[which]])
    by_face[which, column[which]] += (np.sum(on_strains * linear.strains[which], axis=1) + constant).imag / _STEP

    by_case = np.einsum("icv,ic->cv", loads + misfit, trial.u)
    members = np.flatnonzero(place[model.variables.of_member] >= 0)
    np.add.at(
        by_case.T, place[model.variables.of_member[members]], frame.own_compliance(sections).imag[members] / _STEP
    )
    if not model.criteria:
        return by_face, by_case, []
    changes = np.zeros((len(frame.members), len(LINEAR), len(varying)))
    changes[members, :, place[model.variables.of_member[members]]] = sections.imag[members][:, LINEAR] / _STEP
    return by_face, by_case, [mode_changes(trial, modal, changes, moved) for modal in trial.modes]


def mode_changes(trial: Trial, modes: Modal, sections: Floats, moved: Floats) -> Floats:
    """Mode × change, of the logarithm of its ratio and to first order.

    `sections` is member × the linear properties × change, and `moved` is freedom × case × change.
    """
    frame, case = trial.model.frame, modes.criterion.case
    on_sections, on_forces = modes.slopes(trial.model.criteria)
    changes = np.einsum("kmp,mpn->kn", on_sections, sections)
    if case < 0 or not len(on_forces):
        return changes
    rows = frame.row_of[:, 0]
    stiffening = frame.factor[rows, None] * sections[:, 0]
    stretched = (frame.statics.B @ moved[:, case])[rows]
    return changes + on_forces @ (
        stiffening * trial.strains[rows, case, None] + trial.stiffness[rows, None] * stretched
    )
