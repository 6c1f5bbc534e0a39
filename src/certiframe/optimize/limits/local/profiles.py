"""Improving the choice of profiles, by steps and swaps.

Every change of one variable is analysed exactly, by an update of low rank. Their effects are then taken to add up, and
annealing on that model proposes changes of several at once. The best that a real analysis confirms is the next centre.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._deadline import current_deadline, in_time
from certiframe.checks.faces import Faces, distinct
from certiframe.frame.properties import LINEAR
from certiframe.optimize.limits.local.sensitivities import mode_changes, weight_loads
from certiframe.optimize.limits.local.trial import Linearised, Trial, face_terms, factorised

# So many changes of one variable are analysed at each centre, at most.
_MOST_CHANGES = 400
# The effects of long steps do not add up, so a step passes only so many profiles, or one in so many of a long list.
_NEAR, _NEAR_SHARE = 6, 10
_PROPOSALS, _SWAPPED = 3, 40
# On a large frame no array of one step has more entries than about this, and only so many conditions are watched.
_MOST_ENTRIES, _MOST_CONDITIONS = 2e7, 10_000
# A matrix with so few places is quicker dense.
_FEW_ENTRIES = 100_000
# Where the merit of every annealed proposal is this many times the centre's, steps and swaps are tried too.
_MISLED = 1.1
# The price of an excess rises after a centre that fails, up to a multiple of the first, and falls after any other.
_DEARER, _DEAREST, _CHEAPER = 3.0, 30.0, 4.0
# The model is hopeful. After a centre that fails by less than the first share, it aims lower by most of that miss.
_NEAR_MISS, _MARGIN = 0.03, 0.7
# So many conditions that a trial breaks are watched from then on, since an absent member has none of its own.
_LEARNED = 8


def profile_walk(
    start: Trial, price: float, seen: set[bytes], random: np.random.Generator | None, must_stop: Callable[[], bool]
) -> Iterator[Trial]:
    """Centres that have not been `seen`, each with the trials made on the way. It goes on through worse ones.

    Without `random` it proposes only steps and swaps, which needs no compiled kernel.
    """
    centre, first_price, margin, learned = start, price, 0.0, start.pressed_faces(np.inf)
    visited: list[tuple[float, float]] = []
    while centre.carries and not must_stop():
        visited.append((centre.objective, centre.excess))
        least = min(_merit(objective, excess, price) for objective, excess in visited)
        variable, choice = _affordable(centre, *_changes(centre), len(seen))
        if not len(variable):
            return
        cost, rows, effects = _effects(centre, variable, choice, learned)
        matters = rows + np.maximum.reduceat(effects, np.unique(variable, return_index=True)[1]).clip(0).sum(axis=0) > 1
        added = variable, cost, rows[matters] - 1 + margin, np.ascontiguousarray(effects[:, matters]), price
        trials: list[Trial] = []
        for anneals in (True, False) if random else (False,):
            picks = _annealed(*added, random) if random and anneals else _steps_and_swaps(*added)
            for trial in itertools.islice(_unseen(centre, variable, choice, picks, seen), _PROPOSALS):
                trials.append(trial)
                yield trial
                if merit(trial, price) < least:
                    break
            if any(merit(trial, price) < _MISLED * merit(centre, price) for trial in trials):
                break
        if not trials or current_deadline().seconds_left <= 0:
            return
        centre = min(trials, key=lambda trial: merit(trial, price))
        failed = (trial.pressed_faces(1.0, _LEARNED) for trial in trials if trial.carries and trial is not centre)
        learned = distinct(np.concatenate([learned, *failed]))
        margin = _MARGIN * (margin + centre.excess - 1) if 0 < centre.excess - 1 < _NEAR_MISS else 0.0
        price = min(max(price * (_DEARER if centre.excess > 1 else 1 / _CHEAPER), first_price), _DEAREST * first_price)


def _unseen(centre: Trial, variable: Ints, choice: Ints, picks: Ints, seen: set[bytes]) -> Iterator[Trial]:
    for picked in picks:
        if current_deadline().seconds_left <= 0:
            return
        choices = centre.choices.copy()
        choices[variable[picked[picked >= 0]]] = choice[picked[picked >= 0]]
        if choices.tobytes() not in seen:
            seen.add(choices.tobytes())
            yield Trial(centre.model, choices, centre.areas)


def _annealed(
    variable: Ints, cost: Floats, excess: Floats, effects: Floats, price: float, random: np.random.Generator
) -> Ints:
    from certiframe._compiled import is_ready  # loads the compiler
    from certiframe.optimize.limits.local.annealing import anneal, walk

    if not is_ready(walk):
        return _steps_and_swaps(variable, cost, excess, effects, price)
    return anneal(variable, cost, excess, effects, price, 60 * len(variable) + 500, random)


def _steps_and_swaps(variable: Ints, cost: Floats, excess: Floats, effects: Floats, price: float) -> Ints:
    """Best first, as pairs of changes of which the second may be −1."""
    leading = np.argsort(cost + price * (excess + effects).clip(0).sum(axis=1), kind="stable")[:_SWAPPED]
    first, second = (np.append(leading, -1)[index] for index in np.triu_indices(len(leading) + 1, 1))
    both = excess + effects[first] + effects[second] * (second[:, None] >= 0)
    merits = cost[first] + cost[second] * (second >= 0) + price * both.clip(0).sum(axis=1)
    order = np.argsort(merits, kind="stable")
    return np.column_stack([first, second])[order[(variable[first] != variable[second])[order] | (second[order] < 0)]][
        :_SWAPPED
    ]


def merit(trial: Trial, price: float) -> float:
    return _merit(trial.objective, trial.excess, price)


def _merit(objective: float, excess: float, price: float) -> float:
    return objective * (1 + price * max(0.0, excess - 1)) if np.isfinite(excess) else np.inf


def _changes(centre: Trial) -> tuple[Ints, Ints]:
    """By variable: the profiles nearest in the catalogue, and absence."""
    variables = centre.model.variables
    others = variables.allowed & variables.is_listed[:, None]
    others[np.arange(variables.count), centre.choices] = False
    distance = np.abs(np.arange(others.shape[1]) - centre.choices[:, None])
    distance[:, 0] = 0
    affordable = max(2, _MOST_CHANGES // (2 * max(1, others.any(axis=1).sum())))
    reach = np.minimum(affordable, np.maximum(_NEAR, (variables.areas > 0).sum(axis=1) // _NEAR_SHARE))
    return np.nonzero(others & (distance <= reach[:, None]))  # type: ignore[return-value]


def _affordable(centre: Trial, variable: Ints, choice: Ints, turn: int) -> tuple[Ints, Ints]:
    """Where these changes are too many for one step: the nearest profiles, of variables that take turns."""
    model, count = centre.model, centre.model.variables.count
    rows = np.bincount(model.row_variable[: model.modes], minlength=count)[variable]
    # A change needs the strains of every case, and a dense matrix on its variable's modes.
    entries, matrix = float(centre.strains.size), rows.astype(np.float64) ** 2
    if entries * len(variable) <= _MOST_ENTRIES and np.bincount(variable, matrix).max(initial=0.0) <= _MOST_ENTRIES:
        return variable, choice
    order = np.lexsort(((variable - turn) % count, np.abs(choice - centre.choices[variable]).clip(2) * (choice > 0)))
    order = order[matrix[order] <= _MOST_ENTRIES / 4]
    kept = np.sort(order[np.cumsum(entries + matrix[order]) <= _MOST_ENTRIES])
    return variable[kept], choice[kept]


def _effects(centre: Trial, variable: Ints, choice: Ints, learned: Ints) -> tuple[Floats, Floats, Floats]:
    """Each change's share of the objective, the rows that must be at most 1, and change × row."""
    model, variables, structure = centre.model, centre.model.variables, centre.model.goal
    growth = variables.weighed_areas[variable, choice] - variables.weighed(centre.choices, centre.areas)[variable]
    moved, compliance = _reanalysed(centre, variable, choice, growth)
    faces = Faces(model.conditions, distinct(np.concatenate([centre.pressed_faces(0.0, _MOST_CONDITIONS), learned])))
    linear = Linearised(centre, faces)
    by_face = linear.changes(moved)
    face, change = np.nonzero(np.append(variables.of_member, -1)[faces.member, None] == variable)
    on_strains, constant = face_terms(faces, face, variables.tables[variables.stock[variable[change]], choice[change]])
    strains = model.frame.statics.B @ moved.reshape(len(moved), model.cases * len(variable))
    strains = strains.reshape(model.modes, *moved.shape[1:])
    strained = strains[linear.rows[face], faces.case[face, None], change[:, None]]
    by_path = linear.by_path[face] + by_face[face, change] - np.sum(linear.on_strains[face] * strained, axis=1)
    values = np.sum(on_strains * (linear.strains[face] + strained), axis=1) + constant + by_path
    by_face[face, change] = values * (choice[change] > 0) - linear.values[face]

    def on_pairs(pairs: Ints, sign: float, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        first, second = pairs.T[..., None]
        return before[pairs] @ [sign, 1], (sign * (first == variable) + (second == variable)) * (
            after - before[variable]
        )

    weight, present = variables.unit_weight[variable] * growth, (centre.choices > 0).astype(np.float64)
    typical = float(centre.areas.max()) or 1.0
    order, by_order = on_pairs(
        variables.of_member[model.conditions.descending],
        -1,
        centre.areas / typical,
        variables.areas[variable, choice] / typical,
    )
    # A change that leaves a mechanism shows in the compliance, whether or not that has a limit.
    limits = np.minimum(structure.max_compliance, 1e4 * centre.compliance + 1e-300)
    parts = [
        (linear.values, by_face),
        (centre.compliance / limits, compliance / limits[:, None]),
        (np.array([centre.weight / structure.max_weight]), weight[None] / structure.max_weight),
        (1 + order, by_order),
        on_pairs(variables.crossings, 1, present, (choice > 0).astype(np.float64)),
    ]
    parts += _on_modes(centre, variable, choice, moved)
    shares = centre.compliance == centre.compliance.max(initial=0.0) if structure.shares is None else structure.shares
    cost = weight if structure.minimizes_weight else shares @ compliance
    rows, effects = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return cost / (centre.objective or 1.0), rows, np.maximum(np.fmin(effects.T, 1e3), -1e3)


def _on_modes(centre: Trial, variable: Ints, choice: Ints, moved: Floats) -> Iterator[tuple[Floats, Floats]]:
    """With each mode's shape held, the limit on its eigenvalue is linear in the sections and the forces."""
    variables = centre.model.variables
    if modes := [modal for modal in centre.modes if len(modal.shapes)]:
        changed = variables.tables[variables.stock[variable], choice].T[LINEAR] - centre.sections[:, LINEAR, None]
        changed *= variables.of_member[:, None, None] == variable
        yield from ((modal.ratios, mode_changes(centre, modal, changed, moved)) for modal in modes)


def _reanalysed(centre: Trial, variable: Ints, choice: Ints, growth: Floats) -> tuple[Floats, Floats]:
    """The changes of the displacements, as freedom × case × change, and of the compliances, as case × change."""
    model, variables, frame = centre.model, centre.model.variables, centre.model.frame
    # Absent members keep a trace of stiffness, so that one which comes back finds its nodes held.
    stiffest = frame.stiffness(variables.tables.max(axis=1)[variables.stock_of_member])
    solve = factorised(frame.statics.B, centre.stiffness + 1e-9 * stiffest)
    moved, own_work = np.zeros((*centre.u.shape, len(variable))), np.zeros((model.cases, len(variable)))
    if not model.cases:
        return moved, own_work
    loads = weight_loads(centre, variable) * growth
    by_weight = (
        solve(loads.reshape(len(loads), model.cases * len(variable))).reshape(loads.shape) if loads.any() else loads
    )
    modes = frame.statics.B.toarray() if np.prod(frame.statics.B.shape) < _FEW_ENTRIES else None
    for sized in in_time(np.unique(variable).tolist()):
        changes, rows = np.flatnonzero(variable == sized), np.flatnonzero(model.row_variable[: model.modes] == sized)
        tables = variables.tables[variables.stock[sized], choice[changes]]
        B = frame.statics.B[rows].toarray() if modes is None else modes[rows]
        stiffening = (model.row_factor[rows] * tables[:, model.row_property[rows]] - centre.stiffness[rows])[..., None]
        reach = solve(np.ascontiguousarray(B.T))
        strains = centre.strains[rows] + B @ by_weight[:, :, changes].transpose(2, 0, 1)
        forces = np.linalg.solve(np.eye(len(rows)) * (1 + 1e-14) + stiffening * (B @ reach), stiffening * strains)
        moved[:, :, changes] = by_weight[:, :, changes] - (reach @ forces).transpose(1, 2, 0)
        if np.isfinite(model.goal.max_compliance).any() or not model.goal.minimizes_weight:
            for change, table in zip(changes, tables, strict=True):
                sections = np.where(variables.of_member[:, None] == sized, table, centre.sections)
                own_work[:, change] = (frame.own_compliance(sections) - frame.own_compliance(centre.sections)).sum(
                    axis=0
                )
    work = np.einsum("icn,icn->cn", centre.loads[..., None] + loads, moved) + np.einsum("icn,ic->cn", loads, centre.u)
    return moved, work + own_work
