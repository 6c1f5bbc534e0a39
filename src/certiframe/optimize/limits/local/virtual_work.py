"""With the forces held, a movement has one term for each group. So is a compliance, and nearly an eigenvalue."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.checks.faces import COMPONENT_OF_INPUT, Faces
from certiframe.frame.modes import KINDS, PROPERTY_OF_KIND
from certiframe.frame.properties import STIFFNESSES, WEIGHED_AREA
from certiframe.optimize.limits.local.trial import Trial

# Limits that are used less than this cannot come to govern in one step.
NEAR = 0.5


def flexibility_rows(trial: Trial, faces: Faces) -> tuple[Floats, Floats]:
    """For these faces of movements, and then for the compliances and the eigenvalues that are near their limits.

    Each row's utilisation now, and its slopes by one over each property, as row × variable × property.
    """
    model, frame = trial.model, trial.model.frame
    of_member, sections = model.variables.of_member, trial.sections
    slopes, count = np.zeros((len(faces), model.variables.count + 1, 4)), np.arange(len(faces))
    # The virtual work of each mode, and then the member's own sag.
    virtual = frame.statics.B @ trial.solve(faces.on_displacements.toarray().T)
    by_mode = virtual * (trial.stiffness**2 / frame.factor)[:, None] * trial.strains[:, faces.case]
    places = model.row_variable[: model.modes], PROPERTY_OF_KIND[frame.kind]
    np.add.at(slopes.transpose(1, 2, 0), places, by_mode)
    member, components = faces.member, COMPONENT_OF_INPUT[:KINDS]
    by_input = (
        faces.on_inputs[:, :KINDS]
        * sections[member][:, components]
        * trial.strains[frame.row_of[member], faces.case[:, None]]
    )
    np.add.at(slopes, (count[:, None], of_member[member, None], components), by_input)
    slopes[count, of_member[member], :3] += (
        faces.on_loads[:, 0] + faces.on_loads[:, 1] * sections[member, WEIGHED_AREA, None]
    )
    now, rows = [trial.usage.utilisation[faces.condition]], [slopes[:, :-1]]

    for case in np.flatnonzero(trial.compliance > NEAR * model.goal.max_compliance).tolist():
        on_places, most = np.zeros(slopes.shape[1:]), model.goal.max_compliance[case]
        np.add.at(on_places, places, (trial.stiffness * trial.strains[:, case]) ** 2 / (frame.factor * most))
        # The work within a member is nearly all that of its sag.
        np.add.at(on_places[:, 1], of_member, frame.own_compliance(sections)[:, case] * sections[:, 1] / most)
        now.append(trial.compliance[[case]] / most)
        rows.append(on_places[None, :-1])

    for mode in trial.modes:
        if len(near := np.flatnonzero(mode.ratios[: len(mode.shapes)] > NEAR)):
            by_member = -mode.slopes(model.criteria)[0][near, :, :4] * sections[:, STIFFNESSES] ** 2
            rows.append(np.zeros((len(near), model.variables.count, 4)))
            np.add.at(rows[-1].swapaxes(0, 1), of_member, (by_member * mode.ratios[near, None, None]).swapaxes(0, 1))
            now.append(mode.ratios[near])
    return np.concatenate(now), np.concatenate(rows)
