"""Trying sizes: a quick analysis for the search, and the careful one by which a design is accepted."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from certiframe._arrays import Bools, Floats, Ints
from certiframe._deadline import check_deadline, in_time
from certiframe._sparse import symmetric_lu
from certiframe.checks.check import Finding
from certiframe.checks.conditions import Conditions
from certiframe.checks.faces import COMPONENT_OF_INPUT, Faces, distinct, faces_at
from certiframe.checks.free_position import best_position
from certiframe.checks.utilisation import Usage, component_curves, descending_ratios, usage
from certiframe.frame.equilibrium import solve_equilibrium
from certiframe.frame.frame import inverse
from certiframe.frame.modes import KINDS
from certiframe.frame.properties import WEIGHED_AREA
from certiframe.optimize.design import Design
from certiframe.optimize.limits.local.modal import Modal, modal, near_modes
from certiframe.proof.certificate import FlawError
from certiframe.proof.limits.design import FallsError, check_sizes
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.rounding import SMALLEST

_WORST = 3
_MOST_DENSE_FREEDOMS = 250
_FEWEST_SUMMED = 8


def accept_sizes(
    model: LimitModel, choices: Ints, areas: Floats, falls: Callable[[int], None] = lambda _: None
) -> Design | None:
    """None unless the checker's own test passes, with room to spare for a machine that rounds otherwise.

    `falls` is told which part of `stands` a design breaks, if it meets the other limits on its members.
    """
    frame, structure, sections = model.frame, model.goal, model.variables.sections(choices, areas)
    state = solve_equilibrium(frame.statics, frame.stiffness(sections), frame.loads_with(sections[:, WEIGHED_AREA]))
    if not state.balanced:
        return None
    u = best_position(model.conditions, sections, state.displacements)
    u = np.where(np.abs(u) < SMALLEST, 0.0, u)
    try:
        weight, compliance = check_sizes(model, choices, areas, u, 0.5)
    except FallsError as error:
        falls(error.part)
        return None
    except (FlawError, FloatingPointError):
        return None
    if np.all(compliance <= structure.max_compliance * (1 + 1e-11)) and weight <= structure.max_weight * (1 + 1e-12):
        return Design(areas, u, compliance, weight, structure.objective(weight, compliance), choices)
    return None


class Trial:
    """Nothing here is trusted. `excess` is the largest utilisation, and infinite for a loaded mechanism."""

    def __init__(self, model: LimitModel, choices: Ints, areas: Floats) -> None:
        check_deadline()
        frame, variables, statics = model.frame, model.variables, model.frame.statics
        self.model, self.choices, self.areas = model, choices, variables.areas_of(choices, areas)
        self.sections = variables.sections(choices, self.areas)
        self.stiffness, self.loads = (
            frame.stiffness(self.sections),
            frame.loads_with(self.sections[:, WEIGHED_AREA]),
        )
        self.solve = factorised(statics.B, self.stiffness)
        self.u = self._displacements()
        self.strains = statics.B @ self.u
        left = (
            np.abs(self.loads - statics.transposed @ (self.stiffness[:, None] * self.strains)) / statics.lever[:, None]
        )
        self.carries = bool(np.all(left <= 1e-6 * np.abs(self.loads / statics.lever[:, None]).max(axis=0, initial=0.0)))
        self.compliance = np.sum(self.loads * self.u, axis=0) + frame.own_compliance(self.sections).sum(axis=0)
        self.weight = float(variables.unit_weight @ variables.weighed(choices, self.areas))
        self.objective = model.goal.objective(self.weight, self.compliance)

    def _displacements(self) -> Floats:
        """Many combinations are sums of their cases, apart from those in which the loads all but cancel."""
        frame, loads = self.model.frame, self.loads
        if len(frame.problem.combinations) < _FEWEST_SUMMED:
            return self._refined(loads)
        factors, largest = self.model.case_factors, np.abs(loads).max(axis=0, initial=0.0)
        u = self._refined(loads[:, : len(factors)]) @ factors
        if (cancels := largest < 1e-3 * largest[: len(factors)] @ np.abs(factors)).any():
            u[:, cancels] = self._refined(loads[:, cancels])
        return u

    def _refined(self, loads: Floats) -> Floats:
        statics, u = self.model.frame.statics, self.solve(loads)
        return u + self.solve(loads - statics.transposed @ (self.stiffness[:, None] * (statics.B @ u)))

    @cached_property
    def usage(self) -> Usage:
        return usage(self.model.conditions, self.sections, self.u, 1e-10)

    @cached_property
    def modes(self) -> list[Modal]:
        """By criterion."""
        criteria, forces = self.model.criteria, self.stiffness[:, None] * self.strains
        if not self.model.variables.is_listed.all():
            return [modal(criteria, each, self.sections, forces, skips_if_far=False) for each in in_time(criteria)]
        limits = itertools.groupby(criteria, lambda criterion: criterion.limit)
        found = {
            m.criterion: m for _, cases in limits for m in near_modes(criteria, list(cases), self.sections, forces)
        }
        return [found[criterion] for criterion in criteria]

    @cached_property
    def findings(self) -> dict[int, Finding]:
        """Of the checks that have columns of their own, by the first of those."""
        checks, frame = self.model.conditions.checks, self.model.frame
        found = {first: checks[k].finding(frame, self.sections) for k, (_, first) in self.model.in_ranges.items()}
        return {first: finding for first, finding in found.items() if finding}

    @cached_property
    def excess(self) -> float:
        model, structure = self.model, self.model.goal
        if not self.carries or (self.choices > 0)[model.variables.crossings].all(axis=1).any():
            return np.inf
        ratios = descending_ratios(model.conditions.descending, self.sections[:, 0]).clip(max=10)
        ratios = np.append(ratios, [finding.utilisation.max() for finding in self.findings.values()])
        totals = np.append(self.compliance / structure.max_compliance, self.weight / structure.max_weight)
        return float(
            np.concatenate([self.usage.utilisation, ratios, totals, [mode.utilisation for mode in self.modes]]).max()
        )

    @cached_property
    def failing_variables(self) -> Bools:
        """Whether one of its members is too weak."""
        conditions, variables = self.model.conditions, self.model.variables
        failing = conditions.member[(self.usage.utilisation > 1) & ~conditions.is_movement]
        failing = np.concatenate([failing, *(np.flatnonzero(f.utilisation > 1) for f in self.findings.values())])
        return np.isin(np.arange(variables.count), variables.of_member[failing])

    def column_forces(self) -> tuple[Floats, Floats]:
        """The modes' forces in each column of force ranges, and the column's amplifier."""
        found = self.findings.values()
        forces = np.hstack([self.stiffness[:, None] * self.strains, *(finding.forces for finding in found)])
        return forces, np.concatenate([np.ones(self.model.cases), *(finding.amplifiers for finding in found)])

    def pressed_faces(self, least: float, most: int | None = None) -> Ints:
        """For the conditions that are used this much or more: the faces at the peak, and at a beam's ends.

        With `most`, only so many conditions count, and they are the most used.
        """
        conditions, used = self.model.conditions, self.usage
        is_present = np.append(self.sections[:, 0] > 0, True)[conditions.member]
        which = np.flatnonzero((used.utilisation >= least) & is_present & used.is_exact)
        if most is not None and len(which) > most:
            which = which[np.argsort(-used.utilisation[which], kind="stable")[:most]]
        return self.faces_of(which)

    def faces_of(self, which: Ints) -> Ints:
        """For these conditions: the faces at the peak, and at a beam's ends."""
        conditions, used = self.model.conditions, self.usage
        station, components = used.station[which], used.components[which]
        if not used.is_exact[which].all():
            exact = usage(conditions, self.sections, self.u, 1e-10, which=which)
            station, components = exact.station, exact.components
        tables = [faces_at(conditions, which, station, components)]
        if len(beams := which[conditions.is_stress[which] & self.model.bends[conditions.member[which]]]):
            control = component_curves(
                conditions, beams, *(array[..., None] for array in (self.sections, self.strains, self.u))
            )
            tables += [faces_at(conditions, beams, np.full(len(beams), end), control[:, :, -end, 0]) for end in (0, 1)]
        return distinct(np.concatenate(tables))


def worst_faces(conditions: Conditions, which: Ints, used: Usage, owner: Ints, least: float = 1 + 1e-9) -> Ints:
    """For each variable and each limit, those of the few most used among `which`, whose usage this is."""
    over = np.flatnonzero(used.is_exact & (used.utilisation > least))
    keys = np.append(owner, -1)[conditions.member[which[over]]] * len(conditions.checks) + conditions.limit[which[over]]
    order = np.lexsort((-used.utilisation[over], keys))
    over = over[order[np.arange(len(order)) - np.searchsorted(keys[order], keys[order]) < _WORST]]
    return faces_at(conditions, which[over], used.station[over], used.components[over])


def factorised(B: sparse.csr_array, stiffness: Floats) -> Callable[[Floats], Floats]:
    """Solves with K, stiffened a little so that a mechanism does not stop it."""
    if not B.shape[1]:
        return lambda loads: loads * 0.0
    if B.shape[1] > _MOST_DENSE_FREEDOMS:
        values = B.data * np.repeat(np.sqrt(stiffness), np.diff(B.indptr))
        rows = sparse.csr_array((values, B.indices, B.indptr), B.shape)
        with contextlib.suppress(RuntimeError):
            shift = sparse.diags_array(_shift(np.bincount(B.indices, values**2, B.shape[1]).astype(np.float64)))
            return symmetric_lu(sparse.csc_array(rows.T @ rows + shift)).solve
        return lambda loads: loads * 0.0
    dense = B.toarray() * np.sqrt(stiffness)[:, None]
    K = dense.T @ dense
    K.ravel()[:: len(K) + 1] += _shift(K.diagonal())
    factor, failed = lapack.dpotrf(K.T, overwrite_a=True, clean=False)
    return lambda loads: loads * 0.0 if failed or not loads.size else lapack.dpotrs(factor, loads)[0]


def _shift(diagonal: Floats) -> Floats:
    return 1e-13 * np.where(diagonal > 0, diagonal, diagonal.max(initial=0.0) or 1.0)


def face_terms(faces: Faces, which: Ints, sections: Floats) -> tuple[Floats, Floats]:
    """For these faces, each with its own row of `sections`: the coefficients of its six strains, and its constant."""
    over = inverse(faces.conditions.divisors(faces.condition[which], sections))
    loads, components = (
        faces.on_loads[which, 0] + faces.on_loads[which, 1] * sections[:, WEIGHED_AREA, None],
        COMPONENT_OF_INPUT[:KINDS],
    )
    return faces.on_inputs[which, :KINDS] * (over * sections[:, :4])[:, components], np.sum(loads * over[:, :3], axis=1)


class Linearised:
    """Faces at one trial's sections, where each is linear in its case's displacements."""

    def __init__(self, trial: Trial, faces: Faces) -> None:
        self.faces, frame = faces, trial.model.frame
        self.rows = frame.row_of[faces.member].clip(0)
        self.on_strains, constant = face_terms(faces, np.arange(len(faces)), trial.sections[faces.member])
        self.strains = trial.strains[self.rows, faces.case[:, None]]
        self.by_path = faces.in_own_cases @ trial.u.ravel()
        self.values = np.sum(self.on_strains * self.strains, axis=1) + constant + self.by_path
        self._B = frame.statics.B

    def changes(self, moved: Floats) -> Floats:
        """Face × anything, from changes of the displacements as freedom × case × anything."""
        faces, (_, cases, width) = self.faces, moved.shape
        if not len(faces):
            return np.zeros((0, width))
        strains = (self._B @ moved.reshape(len(moved), cases * width)).reshape(-1, width)
        places = (self.rows * cases + faces.case[:, None]).ravel()
        picked = self.on_strains.ravel(), places, KINDS * np.arange(len(faces) + 1)
        changes: Floats = sparse.csr_array(picked, (len(faces), len(strains))) @ strains
        return changes + faces.in_own_cases @ moved.reshape(-1, width)
