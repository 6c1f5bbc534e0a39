"""Which columns of forces govern a trial."""

from __future__ import annotations

import numpy as np

from certiframe.optimize.limits.local.trial import Trial


def columns_in_use(trial: Trial, least: float = 0.0) -> set[int]:
    """For each variable, those in which its strength and its movements are used most, if by more than `least`."""
    variables, conditions, used = trial.model.variables, trial.model.conditions, trial.usage.utilisation
    keys = np.append(variables.of_member, -1)[conditions.member] * 2 + conditions.is_movement
    order = np.flatnonzero(used > least)
    order = order[np.argsort(-used[order], kind="stable")]
    columns = set(conditions.case[order[np.unique(keys[order], return_index=True)[1]]].tolist())
    for first, finding in trial.findings.items():
        by_variable = np.zeros((variables.count, len(finding.cases)))
        np.maximum.at(by_variable, variables.of_member, finding.by_column)
        # Of two columns that mirror each other, the first will do.
        columns |= set((first + by_variable.round(9).argmax(axis=1))[by_variable.max(axis=1) > least].tolist())
    modes = {mode.criterion.case for mode in trial.modes if mode.utilisation > max(least, 0.7)} - {-1}
    return columns | modes or (set() if least else {0})
