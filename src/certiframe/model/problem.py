"""The problem, and the checks that its parts fit together."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from certiframe._errors import InputError, Place
from certiframe.model.parts import LoadCase, Material, Member, MemberKeys, Point, Spring, Support
from certiframe.model.section import Section
from certiframe.model.table import Name, Positive, Table, keyword, suggestion

FORMAT = 1


def _format(value: object) -> int:
    if value != FORMAT or isinstance(value, bool):
        raise ValueError(f"this version reads format = {FORMAT}, not {value!r}; correct it or upgrade certiframe")
    return FORMAT


class Problem(Table):
    """A frame to optimise, in the problem file's vocabulary. Plain dicts serve for any of its parts."""

    _unsupported: ClassVar[Mapping[str, str]] = {"allow_crossing": "forbidding members to cross"}

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    title: str = ""
    minimize: Annotated[str, BeforeValidator(lambda v: keyword(v, ["weight", "compliance"], "goal"))] = "weight"
    max_compliance: Positive | None = None
    max_weight: Positive | None = None
    defaults: MemberKeys = Field(default_factory=MemberKeys)
    materials: dict[Name, Material]
    sections: dict[Name, Section]
    nodes: dict[Name, Point]
    supports: dict[Name, Support] = Field(default_factory=dict)
    springs: dict[Name, Spring] = Field(default_factory=dict)
    members: dict[Name, Member]
    cases: dict[Name, LoadCase] = Field(default_factory=dict)

    def _check(self) -> None:
        _check_members(self)
        _check_groups(self)
        _check_supports(self)
        _check_cases(self)
        _check_goal(self)


def completed_members(problem: Problem) -> dict[str, Member]:
    """The members with `[defaults]` filled in. A member's own `area` overrides default bounds and groups."""
    defaults = {key: value for key, value in problem.defaults if value is not None}
    members = {}
    for name, member in problem.members.items():
        keys = defaults if member.area is None else defaults.keys() & {"material", "section"}
        members[name] = member.model_copy(update={k: defaults[k] for k in keys if getattr(member, k) is None})
    return members


def area_range(member: Member) -> tuple[float, float]:
    if member.area is not None:
        return member.area, member.area
    return member.min_area or 0.0, math.inf if member.max_area is None else member.max_area


def require_limit(problem: Problem) -> None:
    """Analysis needs no limit, so only optimising asks for one."""
    if problem.minimize == "compliance":
        if problem.max_weight is None:
            raise InputError('minimize = "compliance" needs a limit; add max_weight = …', ("minimize",))
        return
    for name, case in problem.cases.items():
        if case.max_compliance is None and problem.max_compliance is None:
            raise InputError(
                "least weight needs a limit; add max_compliance = … to this case or to the top of the file",
                ("cases", name),
            )


def _require_known(name: str | None, known: Collection[str], what: str, place: Place) -> None:
    if name is None:
        raise InputError(f"has no {what}; set one here or in [defaults]", place[:-1])
    if name not in known:
        raise InputError(f"unknown {what} {name!r}; {suggestion(name, known)}", place)


def _check_members(problem: Problem) -> None:
    if not problem.members:
        raise InputError('is empty; add a member such as ab = { nodes = ["a", "b"] }', ("members",))
    catalogues: dict[str, Collection[str]] = {"material": problem.materials, "section": problem.sections}
    for key, known in catalogues.items():
        if (default := getattr(problem.defaults, key)) is not None:
            _require_known(default, known, key, ("defaults", key))
    span = max((max(axis) - min(axis) for axis in zip(*problem.nodes.values(), strict=True)), default=0.0)
    for name, member in completed_members(problem).items():
        place = ("members", name)
        for key, known in catalogues.items():
            _require_known(getattr(member, key), known, key, (*place, key))
        for node in member.nodes:
            _require_known(node, problem.nodes, "node", (*place, "nodes"))
        start, end = member.nodes
        if math.dist(problem.nodes[start], problem.nodes[end]) <= max(1e-12 * span, 1e-60):
            raise InputError(
                f"has zero length: its ends {start!r} and {end!r} are at the same point; "
                "move a node or remove the member",
                place,
            )
        lowest, highest = area_range(member)
        if lowest > highest:
            raise InputError(f"min_area {lowest:g} exceeds max_area {highest:g}; change one", place)


def _check_groups(problem: Problem) -> None:
    shared: dict[str, tuple[float, float]] = {}
    for name, member in completed_members(problem).items():
        if member.group is not None:
            lowest, highest = shared.get(member.group, (0.0, math.inf))
            own_lowest, own_highest = area_range(member)
            if own_lowest > highest or own_highest < lowest:
                raise InputError(
                    f"cannot share an area with the rest of group {member.group!r}, which needs one from "
                    f"{lowest:g} to {highest:g}; change its bounds or its group",
                    ("members", name),
                )
            shared[member.group] = max(lowest, own_lowest), min(highest, own_highest)


def _check_supports(problem: Problem) -> None:
    for table, nodes in (("supports", problem.supports), ("springs", problem.springs)):
        for node in nodes:
            _require_known(node, problem.nodes, "node", (table, node))
    sprung = any(spring.kx or spring.ky or spring.krz for spring in problem.springs.values())
    if not sprung and not any(problem.supports.values()):
        example = next(iter(problem.nodes))
        raise InputError(f'nothing holds the frame; add a support such as {example} = "fixed"', ("supports",))


def _check_cases(problem: Problem) -> None:
    cure = f"such as {next(reversed(problem.nodes))} = {{ fy = -1000 }}"
    if not problem.cases:
        raise InputError(f"there is no load; add [cases.main.loads] with a line {cure}", ("cases",))
    for name, case in problem.cases.items():
        for node in case.loads:
            _require_known(node, problem.nodes, "node", ("cases", name, "loads", node))
        if not any(load.fx or load.fy or load.mz for load in case.loads.values()):
            raise InputError(f"has no load; add one under its loads, {cure}", ("cases", name))


def _check_goal(problem: Problem) -> None:
    if problem.minimize == "weight":
        if problem.max_weight is not None:
            raise InputError('belongs to minimize = "compliance"; set that, or remove it', ("max_weight",))
        return
    reason = 'belongs to minimize = "weight"; set that, or remove it'
    if problem.max_compliance is not None:
        raise InputError(reason, ("max_compliance",))
    for name, case in problem.cases.items():
        if case.max_compliance is not None:
            raise InputError(reason, ("cases", name, "max_compliance"))
