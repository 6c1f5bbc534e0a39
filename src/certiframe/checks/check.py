"""What a kind of limit must say for the analysis, the optimiser, the checker and the report to serve it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.frame.frame import Frame
from certiframe.model.limits import Limit
from certiframe.model.parts import Member
from certiframe.model.problem import Problem

if TYPE_CHECKING:
    from certiframe.checks.force_ranges import ForceRanges
    from certiframe.checks.subjects import Paths, Subject
    from certiframe.frame.load_columns import LoadColumns
    from certiframe.model.measures import Measures


class Criterion(NamedTuple):
    """The least that an eigenvalue of the whole frame may be."""

    limit: str
    case: int  # −1 for a frequency
    least: float
    is_implied: bool = False  # a part of `stands`, for which a restrained member counts by its chord alone
    is_sway: bool = False  # whether every span does


class Finding(NamedTuple):
    """By member: how far a design uses a check, or −1 where that does not apply."""

    utilisation: Floats
    clauses: Mapping[str, Floats] = {}
    # For a check with columns of its own: member × column, each column's case, the modes' forces and the amplifiers.
    by_column: Floats = np.zeros((0, 0))
    cases: Sequence[str] = ()
    forces: Floats = np.zeros((0, 0))
    amplifiers: Floats = np.zeros(0)
    is_certain: bool = True  # if not, the analysis has failed, and the design is neither accepted nor ruled out


class Spots(Protocol):
    """The sections and segments at which a check judges one design, under that design's forces in some columns."""

    member: Ints  # by spot
    utilisation: Floats  # spot × column

    def with_profiles(self, spot: Ints, column: Ints, profile: Ints) -> Floats:
        """The utilisations that these choices would have under the same forces."""

    def slopes(self, spot: Ints, column: Ints) -> Floats:
        """Of the utilisations, by the force of each kind of mode of the spot's member."""


class InRanges(Protocol):
    """A check whose finding has load columns of its own, and bounds over ranges of the forces in those."""

    loads: LoadColumns
    cases: Ints  # by column, the case that it comes from

    def widest_amplifier(self) -> tuple[float, float]: ...

    def amplifier_range(self, case: int, sections: Floats, axial: Floats) -> tuple[float, float]: ...

    def spots(self, sections: Floats, columns: Ints) -> Spots: ...

    def cut_back_quickly(self, ranges: ForceRanges) -> None: ...

    def cut_back(self, ranges: ForceRanges, columns: Ints) -> None: ...


class Check:
    """One limit of a problem, with its defaults filled in. Each kind of limit is a subclass.

    A kind states its limit in any of four ways, which all that reads it then handles alike: as `subjects`, which are
    convex in the forces or the movements and have faces; as `criteria` on eigenvalues; as `orders` of areas; or as a
    `finding` that it works out itself.
    """

    needs: ClassVar[tuple[str, ...]] = ()  # keys
    takes: ClassVar[tuple[str, ...]] = ("cases", "members")
    is_on_strength: ClassVar[bool] = False  # whether a design must also stand in its cases
    is_on_collapse: ClassVar[bool] = False  # whether, though not on strength, it belongs under factored loads
    is_first_order: bool = False  # whether it limits moments, but leaves out what sway adds to them
    bounds_sizes: ClassVar[bool] = True  # whether it alone can keep a frame from thinning away
    # Whether it judges its members' strength and buckling in place of their elastic stress and their Euler load.
    replaces_checks: ClassVar[bool] = False
    feels_mass: ClassVar[bool] = False
    # Whether its finding needs only the member's own section, and is never worse for more area of one shape.
    is_on_sections: ClassVar[bool] = False

    # Its words in a report: what it limits, what it covers of an engineer's concerns, and where it acts by default.
    subject: str = ""
    concerns: tuple[str, ...] = ()
    usual_place: ClassVar[str] = "all members"
    remark: ClassVar[str] = ""

    def __init__(
        self, problem: Problem, name: str, limit: Limit, cases: tuple[str, ...], members: Mapping[str, Member]
    ) -> None:
        """`members` are those that the limit names, or else all. Whatever does not fit the problem is refused."""
        self.problem, self.name, self.limit, self.cases, self.members = problem, name, limit, cases, members
        self.place, self.is_implied = ("limits", name), name not in problem.limits
        self._fit()

    def _fit(self) -> None:
        """Fill in the kind's own defaults, and require the properties that it needs."""

    def require_solvable(self, frame: Frame) -> None:
        """Refuse a limit whose lightest design would miss what its author meant."""

    def slips(self, frame: Frame) -> Iterator[tuple[str, str]]:
        """The words of each warning, with an instance."""
        yield from ()

    def subjects(self, frame: Frame, paths: Paths) -> Iterator[Subject]:
        yield from ()

    def criteria(self, frame: Frame) -> Iterator[Criterion]:
        yield from ()

    def orders(self) -> Iterable[tuple[str, str]]:
        """Pairs of members, of which the second has no more area than the first."""
        return ()

    def finding(self, frame: Frame, sections: Floats) -> Finding | None:
        return None

    def in_ranges(self, frame: Frame) -> InRanges | None:
        return None

    def advice(self, frame: Frame, sections: Floats, groups: Sequence[Sequence[str]]) -> list[str]:
        """Sentences on what would make this design lighter. It governs the `groups`, each of members of one size."""
        return []

    def scope(self) -> str:
        """What a reader must know to tell what a proof of it covers."""
        return ""

    def pieces(self, frame: Frame) -> Iterator[tuple[Member, int, int]]:
        """The keys and the number of each of its members, with each of that member's pieces."""
        for name, keys in self.members.items():
            member = frame.member_number[name]
            yield from ((keys, member, piece) for piece in frame.pieces.of(member))

    @classmethod
    def quantity(cls, limit: Limit) -> str:
        """The kind of measure that its numbers are."""
        return "ratio"

    def allows(self, measures: Measures) -> str:
        """Whatever values the limit gives, under their own keys."""
        quantity = self.quantity(self.limit)
        values = {key: measures.amount(v, quantity) if isinstance(v, float) else v for key, v in self.limit}
        return ", ".join(f"{key} {value}" for key, value in values.items() if isinstance(value, str) and key != "kind")

    def dial(self) -> dict[str, float]:
        """The keys that a sweep varies together, with their values. The first leads."""
        key = next((key for key in ("max", "min", "factor") if key in (*self.needs, *self.takes)), None)
        return {key: getattr(self.limit, key) or 1.0} if key else {}

    def met_at(self, utilisation: float) -> float | None:
        """The one value of the limit, if there is one, that a design with this utilisation would just meet."""
        limit = self.limit
        return limit.min / max(utilisation, 1.0) if limit.min else limit.max and utilisation * limit.max
