"""The clauses at single spots of a design, with other profiles or slightly other forces. It only guides a search."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._deadline import in_time
from certiframe.checks.kinds.code.along import Along
from certiframe.checks.kinds.code.clauses import Code, Options, SectionForces, Segment
from certiframe.checks.kinds.code.demands import StretchDemands, section_forces, segment_demands
from certiframe.checks.kinds.code.interval import Interval
from certiframe.checks.kinds.code.places import Places
from certiframe.checks.kinds.code.steel import Steel
from certiframe.frame.frame import Frame
from certiframe.frame.modes import KINDS
from certiframe.frame.properties import AREA, PROFILE

# The step of a difference quotient, as a share of the largest force of its kind.
_STEP = 1e-6
_AT_ONCE = 20_000
_FORCES = len(SectionForces._fields)


class Rules(NamedTuple):
    code: Code
    options: Options
    places: Places
    steel: Steel
    first_profile: Ints  # by member, its place in `steel`, or −1 if the code does not cover it


class CodeSpots:
    """First come the sections at each member's ends, point loads and peaks, and then the segments.

    A spot's *demands* are the fields of `SectionForces`, and then those of `Segment`.
    """

    def __init__(
        self, rules: Rules, frame: Frame, sections: Floats, forces: Floats, along: Callable[[Floats], Along]
    ) -> None:
        self._rules, self._frame, self._forces, self._along = rules, frame, forces, along
        self._covered = np.flatnonzero((rules.first_profile >= 0) & (sections[:, AREA] > 0))
        self._segments = np.flatnonzero(np.isin(rules.places.segments.member, self._covered))
        self._profile, self._demands = sections[:, PROFILE].astype(np.int64), self._demands_of(forces)
        self._sections = self._demands.shape[1] - len(self._segments)
        each = self._sections // max(1, len(self._covered))
        self.member: Ints = np.append(self._covered.repeat(each), rules.places.segments.member[self._segments])
        spot, column = np.indices(self._demands.shape[1:]).reshape(2, -1)
        used = self.with_profiles(spot, column, self._profile[self.member[spot]])
        self.utilisation: Floats = used.reshape(self._demands.shape[1:])

    def with_profiles(self, spot: Ints, column: Ints, profile: Ints) -> Floats:
        return self._used(self._demands[:, spot, column], spot, profile)

    def slopes(self, spot: Ints, column: Ints) -> Floats:
        """All members are nudged at once. So where a stretch runs over several, their slopes count as one's."""
        frame, slopes = self._frame, np.zeros((len(spot), KINDS))
        kinds = np.unique(frame.kind[frame.kind < KINDS])
        steps = np.array([_STEP * np.abs(self._forces[frame.kind == kind]).max() or 1.0 for kind in kinds])
        nudged = [
            self._demands_of(self._forces + step * (frame.kind == kind)[:, None])[:, spot, column]
            for kind, step in in_time(zip(kinds, steps, strict=True))
        ]
        spots = np.tile(spot, len(kinds))
        used = self._used(np.hstack(nudged), spots, self._profile[self.member[spots]])
        slopes[:, kinds] = (used.reshape(len(kinds), -1) - self.utilisation[spot, column]).T / steps
        return slopes * (frame.row_of[self.member[spot]] >= 0)

    def _demands_of(self, forces: Floats) -> Floats:
        """Demand × spot × column. A segment's shears and torque are its member's largest."""
        along, (code, _, places, *_), columns = self._along(forces), self._rules, forces.shape[1]
        rows, member = np.searchsorted(along.member, self._covered), places.segments.member[self._segments]
        found = section_forces(along, rows, places.jumps[self._covered])
        shape = found.axial.high.shape
        at_places = np.array([np.broadcast_to(force.high, shape) for force in found])
        at_places = at_places.reshape(_FORCES, len(rows), -1, columns)
        by_stretch, count = StretchDemands(along, places, code), at_places[0, ..., 0].size
        segment = segment_demands(along, places, by_stretch, np.searchsorted(along.member, member), self._segments)
        demands = np.zeros((_FORCES + len(segment), count + len(member), columns))
        demands[:_FORCES, :count] = at_places.reshape(_FORCES, count, columns)
        demands[:_FORCES, count:] = at_places.max(axis=2).clip(0)[:, np.searchsorted(self._covered, member)]
        for table, values in zip(demands[_FORCES:, count:], segment, strict=True):
            table[:] = values.high if isinstance(values, Interval) else values
        return demands

    def _used(self, demands: Floats, spot: Ints, profile: Ints) -> Floats:
        """`demands` has a column for each entry."""
        (code, options, _, every, first_profile), used = self._rules, np.zeros(len(spot))
        for is_segment in (False, True):
            entries = np.flatnonzero((spot >= self._sections) == is_segment)
            for some in in_time(entries[start : start + _AT_ONCE] for start in range(0, len(entries), _AT_ONCE)):
                place, values = first_profile[self.member[spot[some]]] + profile[some] - 1, demands[:, some, None]
                steel = Steel._make(field[place] for field in every)
                forces = SectionForces._make(map(Interval, values[:_FORCES]))
                if is_segment:
                    lengths, sizes, is_c1_given = values[_FORCES : _FORCES + 3], values[_FORCES + 3 : -1], values[-1]
                    segment = Segment._make([*lengths, *map(Interval, sizes), is_c1_given > 0])
                    clauses = code.member_clauses(steel, segment, options, forces)[0]
                else:
                    clauses = code.section_clauses(steel, forces, options)
                most = np.zeros((len(some), 1))
                for clause in clauses:
                    np.maximum(most, clause.utilisation.high, out=most)
                used[some] = most[:, 0]
        return used
