"""The checker: it rebuilds the frame from the problem, solves nothing, and bounds its own rounding."""

from __future__ import annotations

import functools
import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.balance import LOAD_TOLERANCE, certain_imbalance
from certiframe.mechanics.choices import Box
from certiframe.mechanics.structure import Structure, build_structure
from certiframe.model.problem import Problem, require_limit
from certiframe.proof.blocks import Blocks, slack
from certiframe.proof.box import enclosing_box
from certiframe.proof.certificate import Bound, Certificate, FlawError, Leaf, Moments, Proof, Split
from certiframe.proof.certificate_file import read_certificate
from certiframe.proof.lagrangian import Lagrangian, mechanism_cut
from certiframe.proof.parts import build_part, combined_bound
from certiframe.proof.squares import moment_bound
from certiframe.result import relative_gap

# A design's weight and compliance are proved to this relative accuracy.
LIMIT_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Verdict:
    """If `valid`, the certificate's design has this objective and no design is below `lower_bound`.

    If not, `reason` says why, and the figures are None.
    """

    valid: bool
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    reason: str | None = None


def verify(problem: Problem, certificate: str | os.PathLike[str]) -> Verdict:
    """Check a certificate file against a problem. Only a file that cannot be opened raises `InputError`."""
    require_limit(problem)
    try:
        claim = read_certificate(Path(certificate), problem)
        _check(claim)
    except (ArithmeticError, MemoryError):
        return Verdict(valid=False, reason="its numbers are too large or too small to check")
    except FlawError as flaw:
        return Verdict(valid=False, reason=str(flaw))
    return Verdict(True, claim.objective, claim.lower_bound, relative_gap(claim.objective, claim.lower_bound))


def _check(certificate: Certificate) -> None:
    structure = build_structure(certificate.problem)
    _check_design(structure, certificate)
    proved = proved_bound(structure, certificate.proof)
    if not certificate.lower_bound <= proved:
        raise FlawError(f"it claims a lower bound of {certificate.lower_bound:.10g}, but proves only {proved:.10g}")


def trivial_bound(structure: Structure) -> float:
    return structure.weight(structure.choices.lower) * (1 - slack(len(structure.members))) * structure.minimizes_weight


def proved_bound(structure: Structure, proof: Proof) -> float:
    bound = _bound_by_tree(structure, proof)
    if parts := proof.parts:
        with np.errstate(all="raise"):
            bounds = [_bound_by_tree(build_part(structure, p.shares, parts.prices), p.proof) for p in parts.parts]
            bound = max(bound, combined_bound(structure, parts.prices, bounds))
    return bound


def _bound_by_tree(structure: Structure, proof: Proof) -> float:
    """Walk the tree. Splits and slabs leave nothing out, so the least bound of any piece holds for all designs."""
    blocks, root = Blocks(structure, proof.sums), enclosing_box(structure, proof.ceiling)
    choices = blocks.choices
    with np.errstate(all="raise"):
        cuts = [mechanism_cut(blocks, mechanism, root) for mechanism in proof.mechanisms]
    by_moments = functools.cache(lambda number: moment_bound(structure, proof.moment_proofs[number]))
    least = proof.ceiling
    waiting = [(choices.around(root), trivial_bound(structure))]
    for number, step in enumerate(proof.steps, 1):
        if not waiting:
            raise FlawError(f"its tree is complete before step {number}, so a split is missing")
        box, bound = waiting.pop()
        match step:
            case Leaf():
                least = least if box.is_empty else min(least, bound)
            case Split(variable, at):
                waiting += [(part, bound) for part in reversed(choices.split(box, variable, at))]
            case Moments(which):
                if not proof.moment_proofs[which].box.holds(box.first(structure.size)):
                    raise FlawError(f"the moment proof at step {number} does not cover the box that it is used for")
                waiting.append((box, max(bound, by_moments(which))))
            case Bound(multipliers):
                lagrangian = Lagrangian(blocks, multipliers, proof.mechanisms, cuts, box)
                inner = inner_box(box, step)
                least = min(least, max(bound, lagrangian.bound_outside(box, inner)))
                inner = choices.tightened(inner)
                waiting.append((inner, max(bound, lagrangian.bound(inner))))
    if waiting:
        raise FlawError(f"a leaf is missing, so its tree does not cover every design ({len(waiting)} left open)")
    return least


def inner_box(box: Box, step: Bound) -> Box:
    inner = Box(_moved(box.lower, step.lower, box), _moved(box.upper, step.upper, box))
    if inner.is_empty:
        raise FlawError("one of its steps turns a box inside out")
    return inner


def _moved(ends: Floats, changes: dict[int, float], box: Box) -> Floats:
    moved = ends.copy()
    moved[list(changes)] = list(changes.values())
    return moved.clip(box.lower, box.upper)


@np.errstate(all="raise")
def _check_design(structure: Structure, certificate: Certificate) -> None:
    areas, forces = _variables(structure, certificate.areas), certificate.forces
    stiffness = structure.stiffness(areas)
    if np.any(forces[stiffness == 0]):
        raise FlawError("its design has a force in a member that is absent")

    if not np.all(certain_imbalance(structure, forces, areas) <= LOAD_TOLERANCE):
        raise FlawError("its design's forces do not balance the loads")

    def exceeds(value: float, limit: float) -> bool:
        return not value * (1 + slack(len(structure.members))) <= limit * (1 + LIMIT_TOLERANCE)

    with np.errstate(under="ignore"):  # of the squares: what is lost is below 1e-300
        energy = (forces[stiffness > 0] / np.sqrt(stiffness[stiffness > 0, None])) ** 2
    compliance = [math.fsum(column) for column in energy.T]
    for case, value, limit in zip(structure.problem.cases, compliance, structure.max_compliance, strict=True):
        if exceeds(value, limit):
            raise FlawError(f"its design's forces give case {case!r} a compliance of {value:.10g}, above {limit:.10g}")
    weight = structure.weight(areas)
    if exceeds(weight, structure.max_weight):
        raise FlawError(f"its design weighs {weight:.10g}, above max_weight = {structure.max_weight:.10g}")
    objective = structure.objective(weight, np.array(compliance))
    if exceeds(objective, certificate.objective) or exceeds(certificate.objective, objective):
        raise FlawError(f"it claims an objective of {certificate.objective:.10g}, but its design has {objective:.10g}")


def _variables(structure: Structure, by_member: dict[str, float]) -> Floats:
    if by_member.keys() != structure.problem.members.keys():
        raise FlawError("its design does not give an area for exactly the problem's members")
    areas = np.zeros(structure.size + 1)
    areas[structure.member_variable] = [by_member[name] for name in structure.problem.members]
    allowed = np.append(structure.choices.allowed(areas[:-1]), True)[structure.member_variable]
    for (name, area), is_allowed in zip(structure.member_areas(areas[:-1]).items(), allowed, strict=True):
        if by_member[name] != area or not is_allowed:
            raise FlawError(f"the area of member {name!r} breaks its bounds, its group, its catalogue or a crossing")
    return areas[:-1]
