"""The problem, and what follows from it directly."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool

from certiframe._display import as_html
from certiframe._errors import InputError
from certiframe.model.dimensions import STANDARD_GRAVITY
from certiframe.model.limits import Limit, check_of
from certiframe.model.member_loads import components, each_load
from certiframe.model.panels import Panel
from certiframe.model.parts import (
    PLANE,
    SPACE,
    Diaphragm,
    LoadCase,
    Material,
    Member,
    MemberKeys,
    Point,
    Spring,
    Support,
    area_ceiling,
)
from certiframe.model.project import Project
from certiframe.model.quantities import Mass, MassOrZero, Work
from certiframe.model.section import Section
from certiframe.model.table import Name, NotNegative, Number, Reading, Table, keyword, reading_in_force
from certiframe.model.units import Units, si_sizes

if TYPE_CHECKING:
    from certiframe.checks.check import Check

# Of problem files, results, certificates and checkpoints alike.
FORMAT = 7
# Far above real use; they turn a mistake into a quick refusal.
MAX_SIZES = {"nodes": 100_000, "members": 200_000, "cases": 200, "combinations": 1000, "limits": 10_000}
COMBINING_CODES = ("EN 1990", "ASCE 7")
# The defaults that reach a member whose size is given.
_ALWAYS_DEFAULTED = {
    "material",
    "section",
    "torsion_release",
    "offset",
    "orientation",
    "buckling_length",
    "buckling_length_weak",
    "restraints",
    "c1",
}


def _format(value: object) -> int:
    if value in range(1, FORMAT + 1) and not isinstance(value, bool):
        return FORMAT
    raise ValueError(f"this version reads formats 1 to {FORMAT}, not {value!r}; correct it or upgrade certiframe")


class Problem(Table):
    """A frame to optimise, in the problem file's vocabulary. Plain dicts serve for any of its parts."""

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    title: str = ""
    minimize: Annotated[str, BeforeValidator(lambda v: keyword(v, ["weight", "compliance"], "goal"))] = "weight"
    max_compliance: Work | None = None
    max_weight: Mass | None = None
    allow_crossing: StrictBool = True
    allow_overlap: StrictBool = False
    require_stability: StrictBool = True
    check_magnitudes: StrictBool = True
    mass_from: dict[Name, NotNegative] | None = None
    self_weight: Annotated[str, BeforeValidator(lambda v: keyword(v, ["distributed", "nodal"], "choice"))] | None = None
    combine: Annotated[str, BeforeValidator(lambda v: keyword(v, COMBINING_CODES, "code"))] | None = None
    project: Project | None = None
    units: Units | None = None
    defaults: MemberKeys = Field(default_factory=MemberKeys)
    materials: dict[Name, Material]
    sections: dict[Name, Section]
    nodes: dict[Name, Point]
    supports: dict[Name, Support] = Field(default_factory=dict)
    springs: dict[Name, Spring] = Field(default_factory=dict)
    diaphragms: dict[Name, Diaphragm] = Field(default_factory=dict)
    members: dict[Name, Member]
    masses: dict[Name, MassOrZero] = Field(default_factory=dict)
    panels: dict[Name, Panel] = Field(default_factory=dict)
    cases: dict[Name, LoadCase] = Field(default_factory=dict)
    combinations: dict[Name, dict[Name, Number]] = Field(default_factory=dict)
    limits: dict[Name, Limit] = Field(default_factory=dict)

    @classmethod
    def _own_reading(cls, data: Mapping[str, object]) -> Reading:
        units = stated_units(data)
        return Reading(None if units is None else si_sizes(units))

    @classmethod
    def _with_known_keys(cls, data: Any) -> dict[str, Any]:
        known = super()._with_known_keys(data)
        for table, most in MAX_SIZES.items():
            if isinstance(entries := known.get(table), dict) and len(entries) > most:
                raise InputError(f"has {len(entries):,} entries, above the limit of {most:,}; use fewer", (table,))
        return known

    def model_post_init(self, context: Any, /) -> None:
        if self.units is None:
            return
        from certiframe.model.magnitudes import doubtful_numbers

        # A dump holds bare numbers, so it must say that the unusual ones were written with their units.
        doubtful = {found.value for found in doubtful_numbers(self)}
        if doubtful and doubtful <= reading_in_force().stated:
            self.__dict__["check_magnitudes"] = False

    def _check(self) -> None:
        from certiframe.model.consistency import check_problem  # which reads a Problem

        check_problem(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def stated_units(data: Mapping[str, object]) -> Units | None:
    """Those of a problem that is yet to be built."""
    units = next((value for key, value in data.items() if key.strip().casefold() == "units"), None)
    if units is None or isinstance(units, Units):
        return units
    if not isinstance(units, Mapping):
        raise InputError('must be a table such as { length = "m", force = "kN", mass = "kg" }', ("units",))
    try:
        return Units(**units)
    except InputError as error:
        raise InputError(error.reason, ("units", *error.place)) from None


def stored_form(problem: Problem) -> dict[str, Any]:
    """Plain data that builds the same problem."""
    return {"format": problem.format, "minimize": problem.minimize} | problem.model_dump(
        mode="json", exclude_defaults=True
    )


def has_current(problem: Problem) -> bool:
    return problem.defaults.current is not None or any(member.current for member in problem.members.values())


def is_space(problem: Problem) -> bool:
    return len(next(iter(problem.nodes.values()), ())) == 3


def upward(problem: Problem) -> tuple[int, float]:
    """The vertical axis, and the sign of up. That is y in the plane, and z in space unless gravity acts along y."""
    gravities = [case.gravity for case in problem.cases.values() if case.gravity and any(case.gravity)]
    along_y = bool(gravities) and all(gravity[1] and not gravity[-1] for gravity in gravities)
    axis = 2 if is_space(problem) and not along_y else 1
    return axis, -1.0 if gravities and all(gravity[axis] > 0 for gravity in gravities) else 1.0


def earth_gravity(problem: Problem) -> float | None:
    """The acceleration that gives a mass its weight: the cases' own, unless that is plainly a factored one."""
    axis = upward(problem)[0]
    given = {abs(case.gravity[axis]) for case in problem.cases.values() if case.gravity and case.gravity[axis]}
    if problem.units is None:
        return given.pop() if len(given) == 1 else None
    standard = float(STANDARD_GRAVITY / si_sizes(problem.units).length)
    return min((size for size in given if math.isclose(size, standard, rel_tol=0.025)), default=standard)


def directions(problem: Problem) -> tuple[str, ...]:
    return SPACE if is_space(problem) else PLANE


def held_directions(problem: Problem, node: str) -> tuple[str, ...]:
    support = problem.supports.get(node, ())
    if isinstance(support, tuple):
        return support
    return tuple(direction for direction in directions(problem) if support == "fixed" or len(direction) == 1)


def case_names(problem: Problem) -> list[str]:
    """The cases, and then the combinations, which serve wherever a case does."""
    return [*problem.cases, *problem.combinations]


def loaded_members(problem: Problem) -> set[str]:
    """Those with a load of their own, which never vanish."""
    return {name for case in problem.cases.values() for name, load in each_load(case.member_loads) if components(load)}


def is_bar(problem: Problem, member: Member) -> bool:
    return getattr(problem.sections.get(str(member.section)), "shape", None) == "bar"


def distributes_self_weight(problem: Problem) -> bool:
    has_gravity = any(any(case.gravity or ()) for case in problem.cases.values())
    return has_gravity and problem.self_weight != "nodal"


def completed_members(problem: Problem) -> dict[str, Member]:
    """The members with `[defaults]` filled in, a named profile's area, and a bar's hinges.

    A member's own `area` or `profile` overrides default bounds and groups. A default `offset` is for hinged beams.
    """
    defaults = {key: value for key, value in problem.defaults if value is not None}
    hinged = set(defaults.pop("hinges", ()))
    members = {}
    for name, member in problem.members.items():
        is_free = member.area is None and member.profile is None
        keys = defaults if is_free else defaults.keys() & _ALWAYS_DEFAULTED
        filled = {key: defaults[key] for key in keys if getattr(member, key) is None}
        section = problem.sections.get(member.section or filled.get("section", ""))
        profile = (section and section.profiles) and section.profiles.get(member.profile or filled.get("profile", ""))
        if profile and filled.get("area", member.area) is None:
            filled["area"] = profile.area
        hinges = (
            member.nodes if section and section.shape == "bar" else hinged if member.hinges is None else member.hinges
        )
        filled["hinges"] = tuple(node for node in member.nodes if node in hinges)
        if not filled["hinges"] or (section and section.shape == "bar"):
            filled.pop("offset", None)
        members[name] = member.model_copy(update=filled)
    named = {member.group: member.profile for member in members.values() if member.group and member.profile}
    return {
        name: member.model_copy(update={"profile": named[member.group]})
        if member.group in named and not member.profile
        else member
        for name, member in members.items()
    }


def area_range(member: Member) -> tuple[float, float]:
    if member.area is not None:
        return member.area, member.area
    return member.min_area or 0.0, area_ceiling(member)


def compliance_limit(problem: Problem, name: str) -> float | None:
    """Of a case or a combination."""
    if (case := problem.cases.get(name)) is None:
        return problem.max_compliance
    if case.max_displacement is not None:
        return case.max_displacement * sum(math.hypot(load.fx, load.fy, load.fz) for load in case.loads.values())
    return case.max_compliance or problem.max_compliance


def kinds_of(problem: Problem) -> list[type[Check]]:
    return [check_of(kind) for kind in dict.fromkeys(limit.kind for limit in problem.limits.values())]


def require_limit(problem: Problem) -> None:
    """Analysis needs no limit, so only optimising asks for one."""
    if problem.minimize == "compliance":
        if not problem.cases:
            raise InputError('minimize = "compliance" needs a load; add a case, or minimize the weight', ("minimize",))
        if problem.max_weight is None:
            raise InputError('minimize = "compliance" needs a limit; add max_weight = …', ("minimize",))
        return
    if not problem.cases and not any(problem.masses.values()):
        members = completed_members(problem).values()
        if not any(member.required or area_range(member)[0] for member in members):
            cure = "add [masses], or keep members with required = true or a min_area"
            raise InputError(f"there is no mass to carry, so the lightest frame has no member; {cure}", ("masses",))
    unlimited = [name for name in problem.cases if compliance_limit(problem, name) is None]
    if len(unlimited) == len(problem.cases) and not any(kind.bounds_sizes for kind in kinds_of(problem)):
        raise InputError(
            'least weight needs a limit; add one such as [limits.strength] with kind = "stress", or max_compliance = …',
            ("limits",),
        )
