"""A design code at work on one frame: the exact check of a design, and its bounds over ranges of the forces."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints, ragged
from certiframe.checks.check import Check, Finding
from certiframe.checks.force_ranges import Capacity, ForceRanges, ranges_at
from certiframe.checks.kinds.code.along import Along, MemberLoads
from certiframe.checks.kinds.code.clauses import Clause, Code, Options, SectionForces
from certiframe.checks.kinds.code.demands import StretchDemands, largest_along, section_forces, segment_demands
from certiframe.checks.kinds.code.peaks import closing_on_peaks
from certiframe.checks.kinds.code.places import Places
from certiframe.checks.kinds.code.second_order import MOST_AMPLIFIER, Sway, second_order_loads
from certiframe.checks.kinds.code.spots import CodeSpots, Rules
from certiframe.checks.kinds.code.steel import Steel, steel_of
from certiframe.checks.utilisation import INFINITE_UTILISATION
from certiframe.frame.equilibrium import solve_equilibrium
from certiframe.frame.frame import Frame
from certiframe.frame.load_columns import STATIONS, load_columns
from certiframe.frame.modes import Kind
from certiframe.frame.properties import AREA, PROFILE, WEIGHED_AREA

# Far above the error of an eigenvalue, and of a clause's arithmetic.
_SWAY_MARGIN, _CLAUSE_MARGIN = 1e-4, 1e-7
# From this utilisation a section's peak is sought between the grid's points, which were seen to miss up to 0.5%.
_NEAR_LIMIT = 0.9
NO_PATH = "no load path"


class Edition(NamedTuple):
    """A code's clauses, and its figures for second-order effects."""

    code: Code
    imperfection: float
    reduction: float  # of the sway factor
    enough: float  # the sway factor from which there is no amplifier


class _Verdicts(NamedTuple):
    rows: Ints  # that the code covers
    of_sections: list[Clause]  # by such row
    pair_row: Ints  # by pair of such a row and a segment, the row's place among them
    pair_segment: Ints
    of_segments: list[Clause]
    capacities: list[Capacity]
    along: Along
    steel: Steel  # by row that the code covers


class Judge:
    """Its columns are the limit's cases, each once for every direction of its notional loads."""

    def __init__(self, check: Check, frame: Frame, edition: Edition) -> None:
        limit, self._frame, self._code = check.limit, frame, edition.code
        self._options = Options(limit.gamma_M0 or 1.0, limit.gamma_M1 or 1.0, limit.second_order is not False)
        self.cases, self._sway = np.array(list(map(frame.cases.index, check.cases))), None
        self._loaded, self._steady, self._amplified = frame, self.cases, 0 * self.cases - 1
        if self._options.second_order:
            imperfection = edition.imperfection if limit.imperfection is None else limit.imperfection
            self._loaded, self._steady, self._amplified, self.cases = second_order_loads(
                frame, check.cases, imperfection
            )
            self._sway = Sway(frame, edition.reduction, edition.enough)
        self.loads = load_columns(self._loaded, self._steady, self._amplified)
        checked = sorted(map(frame.member_number.__getitem__, check.members))
        self._places = Places(frame, checked, self._loaded.uneven.breaks)
        self._member_loads = MemberLoads(self._loaded, self._places)
        self._segment_counts = np.bincount(self._places.segments.member, minlength=len(frame.members))

        stocks, tables, self._first_profile = (
            dict[tuple[str, str], int](),
            list[Steel](),
            np.full(len(frame.members), -1),
        )
        for name, member in check.members.items():
            if (key := (str(member.section), str(member.material))) not in stocks:
                stocks[key] = sum(len(steel.area) for steel in tables)
                tables.append(steel_of(frame.problem, frame.problem.sections[key[0]], frame.problem.materials[key[1]]))
            self._first_profile[frame.member_number[name]] = stocks[key]
        self._steel = Steel(*map(np.concatenate, zip(*tables, strict=True)))
        self._last: tuple[bytes, Finding] | None = None

    def finding(self, sections: Floats) -> Finding:
        if self._last is None or self._last[0] != sections.tobytes():
            self._last = sections.tobytes(), self._judged(sections)
        return self._last[1]

    def _judged(self, sections: Floats) -> Finding:
        frame, areas, count = self._frame, sections[:, WEIGHED_AREA], len(self.cases)
        cases, origin = np.unique(self.cases, return_inverse=True)
        loads, present = self._loaded.loads_with(areas), np.flatnonzero(sections[:, AREA])
        parts = [
            loads[:, self._steady],
            loads[:, self._amplified] * (self._amplified >= 0),
            frame.loads_with(areas)[:, cases],
        ]
        state = solve_equilibrium(frame.statics, frame.stiffness(sections), np.hstack(parts))
        found = [
            self._amplifier(sections, state.forces[:, 2 * count + k], case) for k, case in enumerate(cases.tolist())
        ]
        amplifier = np.array([MOST_AMPLIFIER if value is None else value for value in found])[origin]
        forces = state.forces[:, :count] + amplifier * state.forces[:, count : 2 * count]
        is_certain, by_clause = state.balanced and None not in found, dict[str, Floats]()
        is_covered = (self._first_profile >= 0) & (sections[:, AREA] > 0)
        if not is_certain:
            by_clause[NO_PATH] = np.full((len(sections), count), INFINITE_UTILISATION) * is_covered[:, None]
        elif is_covered.any():
            ranges = ranges_at(frame, forces, present, sections[present], self.loads.between, amplifier)
            verdicts = self._verdicts(ranges, np.arange(count), is_fine=True)
            member, (at_peaks, near) = present[verdicts.rows], self._at_peaks(verdicts)
            for clauses, members in (
                (verdicts.of_sections, member),
                (at_peaks, member[near]),
                (verdicts.of_segments, member[verdicts.pair_row]),
            ):
                for clause in clauses:
                    table = by_clause.setdefault(clause.name, np.zeros((len(sections), count)))
                    np.maximum.at(table, members, _by_column(clause.utilisation.high, len(members), count))
        by_column = np.max([np.zeros((len(sections), count)), *by_clause.values()], axis=0)
        names = [frame.cases[case] for case in self.cases.tolist()]
        clauses_used = {name: table.max(axis=1) for name, table in by_clause.items()}
        return Finding(
            np.where(is_covered, by_column.max(axis=1), -1.0),
            clauses_used,
            by_column,
            names,
            forces,
            amplifier,
            is_certain,
        )

    def tried(self, sections: Floats, member: Ints, profile: Ints) -> Floats:
        """The utilisations of members with other profiles of their catalogues, under this design's forces.

        They are (as it is, with its flanges held throughout) × trial × side of the flange.
        """
        found, present, places = self.finding(sections), np.flatnonzero(sections[:, AREA]), self._places
        ranges = ranges_at(self._frame, found.forces, present, sections[present], self.loads.between, found.amplifiers)
        along = Along(ranges, places, self._member_loads, self._steady, self._amplified)
        rows, used = np.searchsorted(present, member), np.zeros((2, len(member), 2))
        steel = Steel._make(values[self._first_profile[member] + profile] for values in self._steel)
        forces = section_forces(along, rows, places.grid[member])
        for clause in self._code.section_clauses(steel, forces, self._options):
            used = np.maximum(used, _by_column(clause.utilisation.high, len(member), 1))
        _, trial, rank = ragged(self._segment_counts[member])
        numbers = np.searchsorted(places.segments.member, member)[trial] + rank
        free = segment_demands(along, places, StretchDemands(along, places, self._code), rows[trial], numbers)
        shears = SectionForces._make(force[trial] for force in largest_along(forces, len(self.cases)))
        steel, side = Steel._make(values[trial] for values in steel), (places.segments.side[numbers] < 0) * 1
        for table, segment in zip(used, (free, free._replace(unbraced_length=0 * free.unbraced_length)), strict=True):
            for clause in self._code.member_clauses(steel, segment, self._options, shears)[0]:
                np.maximum.at(table, (trial, side), _by_column(clause.utilisation.high, len(trial), 1)[:, 0])
        return used

    def spots(self, sections: Floats, columns: Ints) -> CodeSpots:
        found, present = self.finding(sections), np.flatnonzero(sections[:, AREA])
        between, amplifier = self.loads.between[..., columns], found.amplifiers[columns]

        def along(forces: Floats) -> Along:
            ranges = ranges_at(self._frame, forces, present, sections[present], between, amplifier)
            return Along(ranges, self._places, self._member_loads, self._steady[columns], self._amplified[columns])

        rules = Rules(self._code, self._options, self._places, self._steel, self._first_profile)
        return CodeSpots(rules, self._frame, sections, found.forces[:, columns], along)

    def _amplifier(self, sections: Floats, forces: Floats, case: int) -> float | None:
        if not self._sway:
            return 1.0
        given, weight = (load[:, 0, case] for load in self._frame.spread)
        axial, along = forces[self._frame.row_of[:, Kind.STRETCH]], given + weight * sections[:, WEIGHED_AREA]
        return self._sway.amplifier(sections, axial, along, self._sway.mesh.uneven_forces[case])

    def widest_amplifier(self) -> tuple[float, float]:
        return 1.0, MOST_AMPLIFIER if self._sway else 1.0

    def amplifier_range(self, case: int, sections: Floats, axial: Floats) -> tuple[float, float]:
        """Of all designs between the least and the most of the sections and of this case's mean axial forces."""
        frame, sway = self._frame, self._sway
        assert sway is not None
        given, weight = (np.abs(load[:, 0, case]) for load in frame.spread)
        # An arm's force is not its member's mean.
        reach = (given + weight * sections[1, :, WEIGHED_AREA]) * frame.geometry.full_length + frame.uneven.sizes[
            0, :, case
        ]
        reach, none = reach * frame.geometry.arms.any(axis=1), np.zeros((0, len(reach)))
        most = sway.amplifier(sections[0], axial[0] - reach, 0 * reach, none, -_SWAY_MARGIN)
        least = 1.0 if most == 1 else sway.amplifier(sections[1], axial[1] + reach, 0 * reach, none, _SWAY_MARGIN)
        return least or 1.0, most or MOST_AMPLIFIER

    def cut_back_quickly(self, ranges: ForceRanges) -> None:
        """By the faces of the cross-sections alone."""
        is_covered, none = self._first_profile[ranges.member, None] >= 0, np.zeros((1, 1))
        for face in self._section_faces:
            tension, compression, moment, weak = face[:, self._profiles(ranges) * is_covered[:, 0]] * is_covered
            ranges.cut_back(Capacity(tension, compression, moment, moment, weak, none, none > 0))

    @cached_property
    def _section_faces(self) -> Floats:
        faces = self._code.section_faces(self._steel, self._options)
        return np.array([[weight + 0 * self._steel.area for weight in face] for face in faces]) / (1 + _CLAUSE_MARGIN)

    def _profiles(self, ranges: ForceRanges) -> Ints:
        """By row, its place in `_steel`."""
        return self._first_profile[ranges.member] + ranges.sections[:, PROFILE].astype(np.int64) - 1

    def cut_back(self, ranges: ForceRanges, columns: Ints) -> None:
        """Strike the rows whose least utilisation is above 1, and cut the others' ranges back by the clauses' faces."""
        if not np.any(self._first_profile[ranges.member] >= 0):
            return
        verdicts, room = self._verdicts(ranges, columns, is_fine=False), ranges.room + _CLAUSE_MARGIN
        for clauses, rows in (
            (verdicts.of_sections, verdicts.rows),
            (verdicts.of_segments, verdicts.rows[verdicts.pair_row]),
        ):
            for clause in clauses:
                is_over = np.broadcast_to(
                    clause.utilisation.low > room, np.broadcast_shapes(np.shape(clause.utilisation.low), (len(rows), 1))
                )
                ranges.is_struck[rows[is_over.sum(axis=1) > 0]] = True
        for capacity in verdicts.capacities:
            ranges.cut_back(capacity)

    def _verdicts(self, ranges: ForceRanges, columns: Ints, *, is_fine: bool) -> _Verdicts:
        places, code, options = self._places, self._code, self._options
        along = Along(ranges, places, self._member_loads, self._steady[columns], self._amplified[columns])
        rows = np.flatnonzero(self._first_profile[ranges.member] >= 0)
        member = ranges.member[rows]
        profile = self._profiles(ranges)[rows]
        steel = Steel._make(values[profile] for values in self._steel)
        forces = section_forces(along, rows, (places.grid if is_fine else places.jumps)[member])
        starts, pair_row, rank = ragged(self._segment_counts[member])
        pair_segment = np.searchsorted(places.segments.member, member)[pair_row] + rank
        segment = segment_demands(along, places, StretchDemands(along, places, code), rows[pair_row], pair_segment)
        shears = None
        if along.planes > 1 and not steel.is_open.all():
            shears = SectionForces._make(force[pair_row] for force in largest_along(forces, len(columns)))
        by_pair = Steel._make(values[pair_row] for values in steel)
        of_segments, faces = code.member_clauses(by_pair, segment, options, shears)

        def capacities() -> Iterator[Capacity]:
            def spread(values: Any) -> Floats:
                """To all the rows."""
                every = np.zeros((*np.shape(values)[:-2], len(ranges.member), np.shape(values)[-1]))
                every[..., rows, :] = values
                return every / (1 + _CLAUSE_MARGIN)

            none, never = np.zeros((1, 1)), np.zeros((1, 1), bool)
            for side, numbers in self._segments_at_stations.items():
                pair = starts + (numbers[:, member] - pair_segment[starts])
                for face in faces:
                    _, compression, moment, weak = (spread((weight + 0 * segment.length)[pair]) for weight in face)
                    sagging, hogging = (moment, none) if side > 0 else (none, moment)
                    yield Capacity(none, compression, sagging, hogging, weak, none, never)

        of_sections = code.section_clauses(steel, forces, options)
        found = [] if ranges.is_point else list(capacities())
        return _Verdicts(rows, of_sections, pair_row, pair_segment, of_segments, found, along, steel)

    def _at_peaks(self, verdicts: _Verdicts) -> tuple[list[Clause], Ints]:
        """The sections' clauses between the grid's points, and the rows in which those can decide."""
        along, rows, count = verdicts.along, verdicts.rows, len(self.cases)
        used = np.max([_by_column(own.utilisation.high, len(rows), count) for own in verdicts.of_sections], axis=0)
        is_near = (used > _NEAR_LIMIT) & along.is_loaded()[:, along.member[rows]].any(axis=0)
        if not len(near := np.flatnonzero(is_near.any(axis=1) & (used.max(axis=1) < 1 / _NEAR_LIMIT))):
            return [], near
        steel = Steel._make(values[near] for values in verdicts.steel)
        clauses = closing_on_peaks(
            along, rows[near], count, lambda at: self._code.section_clauses(steel, at, self._options)
        )
        return list(clauses), near

    @cached_property
    def _segments_at_stations(self) -> dict[int, Ints]:
        """By side of the flange, as station × member: the last segment that holds the station."""
        segments, shares, found = self._places.segments, self._places.share, {}
        for side in (1, -1):
            found[side] = np.zeros((len(STATIONS), len(self._first_profile)), np.int64)
            for numbers, share in zip(found[side], STATIONS, strict=True):
                holds = np.flatnonzero(
                    (segments.side == side) & (shares[segments.first] <= share) & (share <= shares[segments.last])
                )
                numbers[segments.member[holds]] = holds
        return found


def _by_column(values: Any, rows: int, columns: int) -> Floats:
    """The largest over the places, from anything that broadcasts to row × (place × column)."""
    values = values + np.zeros((rows, 1))
    return values.reshape(rows, -1, columns).max(axis=1) if values.shape[1] > 1 else values.repeat(columns, axis=1)
