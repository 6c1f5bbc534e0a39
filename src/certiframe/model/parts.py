"""What a drawing shows: materials, members, supports, springs and loads."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from certiframe._errors import InputError
from certiframe.model.table import Name, NotNegative, Number, Positive, Table, keyword, sequence

DIRECTIONS = ("x", "y", "rz")
_NAMED_SUPPORTS = {"fixed": DIRECTIONS, "pinned": ("x", "y")}


def _held_directions(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        try:
            return _NAMED_SUPPORTS[keyword(value, _NAMED_SUPPORTS, "support")]
        except ValueError as error:
            raise ValueError(f'{error} (or list the held directions, such as ["y"])') from None
    if not isinstance(value, Iterable) or isinstance(value, Mapping):
        raise ValueError(f'must be "fixed", "pinned" or a list of held directions, not {value!r}')
    held = {keyword(direction, DIRECTIONS, "direction") for direction in value}
    return tuple(direction for direction in DIRECTIONS if direction in held)


def _coordinates(value: object) -> tuple[object, ...]:
    point = sequence(value, [2, 3], "two coordinates [x, y]")
    if len(point) == 3:
        raise ValueError("this version does not support space frames; give two coordinates [x, y]")
    return point


Point = Annotated[tuple[Number, Number], BeforeValidator(_coordinates)]
Support = Annotated[tuple[str, ...], BeforeValidator(_held_directions)]
Ends = Annotated[tuple[Name, Name], BeforeValidator(lambda value: sequence(value, [2], 'two node names ["a", "b"]'))]


class Material(Table):
    """Young's modulus, and the weight (or mass, or cost) of a unit of volume."""

    _unsupported: ClassVar[Mapping[str, str]] = {"poisson": "space frames"}

    E: Positive
    density: Positive


class MemberKeys(Table):
    """The keys that `[defaults]` can set for every member."""

    _unsupported: ClassVar[Mapping[str, str]] = {
        "hinges": "hinges",
        "min_area_if_present": "areas that are either zero or above a floor",
    }

    material: Name | None = None
    section: Name | None = None
    group: Name | None = None
    min_area: NotNegative | None = None
    max_area: NotNegative | None = None
    area: NotNegative | None = None


class Member(MemberKeys):
    """A straight beam, rigidly joined to two nodes. With an `area` it is not optimised."""

    nodes: Ends

    def _check(self) -> None:
        ceiling = math.inf if self.max_area is None else self.max_area
        if self.area is not None and not (self.min_area or 0) <= self.area <= ceiling:
            raise InputError("lies outside the member's min_area and max_area; remove one", ("area",))


class Spring(Table):
    """Springs from a node to the ground."""

    kx: NotNegative = 0.0
    ky: NotNegative = 0.0
    krz: NotNegative = 0.0


class Load(Table):
    """Forces and a moment on a node. y is up, and `mz` turns x toward y."""

    fx: Number = 0.0
    fy: Number = 0.0
    mz: Number = 0.0


class LoadCase(Table):
    """Loads that act together, by node."""

    _unsupported: ClassVar[Mapping[str, str]] = {
        "member_loads": "loads along members",
        "gravity": "self-weight",
        "max_displacement": "displacement limits (give max_compliance = force × limit)",
        "share": "weighted sums of load cases",
    }

    loads: dict[Name, Load] = Field(default_factory=dict)
    max_compliance: Positive | None = None
