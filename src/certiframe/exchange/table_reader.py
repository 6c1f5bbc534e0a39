"""A frame from two CSV tables: one of nodes and one of members."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from certiframe._errors import InputError
from certiframe.exchange.draft import STEELS, Draft, fresh_names, require_size
from certiframe.exchange.import_notes import Notes
from certiframe.files.csv_table import CsvTable, as_number, read_table
from certiframe.model.parts import Member
from certiframe.model.problem import area_range
from certiframe.model.table import Number, Table, suggestion

_AREAS = ("area", "min_area", "max_area", "min_area_if_present")
_NAMES = ("section", "material", "group")


def _spellings(kinds: tuple[str, ...], *forms: str) -> list[str]:
    return [form.format(kind) for kind in kinds for form in forms]


def _name_headings(*kinds: str) -> list[str]:
    own = _spellings(kinds, "{}", "{}name", "{}id", "{}no", "{}number")
    return ["name", *own, "id", "label", "no", "nr", "number", "#"]


def _end_headings(*words: str) -> list[str]:
    return _spellings(words, "{}", "node{}", "{}node", "joint{}", "{}joint")


# The headings of each column, without spaces or underscores. Where a table has two, the earlier here is used:
# beside `end`, a `j` is the torsion constant.
_NODE_COLUMNS = {"name": _name_headings("node", "joint", "point")} | {
    axis: _spellings((axis,), "{}", "{}coord", "{}coordinate") for axis in "xyz"
}
_MEMBER_COLUMNS = {
    "name": _name_headings("member", "element", "beam", "bar"),
    "start": [*_end_headings("start", "from", "i"), "node1", "joint1", "n1", "nodea"],
    "end": [*_end_headings("end", "to", "j"), "node2", "joint2", "n2", "nodeb"],
} | {key: [key.replace("_", "")] for key in (*_NAMES, *_AREAS, "hinges")}
_HINGED_ENDS = {"none": (), "start": (0,), "end": (1,), "both": (0, 1)}


class _Point(Table):
    x: Number
    y: Number
    z: Number = 0.0


def read_tables(first: Path, second: Path, notes: Notes) -> Draft:
    wanted = "the columns of nodes (name,x,y) or of members (start,end); add one"
    tables = [
        read_table(path, lambda found: _of_nodes(found) or _of_members(found), wanted) for path in (first, second)
    ]
    node_table, member_table = sorted(tables, key=lambda table: _of_members(set(table.headings)))
    if _of_members(set(node_table.headings)) or not _of_members(set(member_table.headings)):
        raise InputError(
            f"is the same kind of table as {first}; give one of nodes (name,x,y) and one of members (start,end)",
            source=str(second),
        )
    for table, kind in ((node_table, "nodes"), (member_table, "members")):
        if not table.rows:
            raise InputError(f"has a header but no {kind}; add a row for each", source=str(table.path))
        try:
            require_size(kind, len(table.rows))
        except InputError as error:
            raise InputError(error.reason, source=str(table.path)) from None
        notes.about(f"Skipped lines of {table.path} that begin with #", list(map(str, table.comments)))
    nodes, unit = _nodes(node_table, notes)
    members = _members(member_table, nodes, notes)
    used = {node for keys in members.values() for node in keys["nodes"]}
    notes.about("Skipped nodes that no member uses", [name for name in nodes if name not in used])
    return Draft({name: point for name, point in nodes.items() if name in used}, members, unit)


def _bare(heading: str) -> str:
    return re.sub(r"[_.]", "", heading)


def _of_nodes(headings: set[str]) -> bool:
    return all(not set(map(_bare, headings)).isdisjoint(_NODE_COLUMNS[key]) for key in ("x", "y"))


def _of_members(headings: set[str]) -> bool:
    return all(not set(map(_bare, headings)).isdisjoint(_MEMBER_COLUMNS[key]) for key in ("start", "end"))


def _columns(table: CsvTable, known: dict[str, list[str]], notes: Notes) -> dict[str, int]:
    headings = list(map(_bare, table.headings))
    columns = {}
    for key, spellings in known.items():
        found = [index for spelling in spellings for index, own in enumerate(headings) if own == spelling]
        rivals = [index for index in found[1:] if headings[index] == headings[found[0]]]
        if rivals:
            raise InputError(f"has two columns headed {table.header[rivals[0]]!r}; keep one", source=table.source())
        if found:
            columns[key] = found[0]
    unread = (index for index in range(len(headings)) if index not in columns.values())
    filled = (index for index in unread if headings[index] or any(row[index] for row in table.rows.values()))
    unknown = [repr(table.header[index]) if headings[index] else f"column {index + 1}" for index in filled]
    notes.about(f"Skipped columns of {table.path} (it reads {', '.join(known)})", unknown, named=100)
    return columns


def _nodes(table: CsvTable, notes: Notes) -> tuple[dict[str, list[float]], str | None]:
    axes = _columns(table, _NODE_COLUMNS, notes)
    if (names := axes.pop("name", None)) is None:
        raise InputError("has no column of names; add one headed `name`", source=table.source())
    if "z" in axes and not any(row[axes["z"]] for row in table.rows.values()):
        del axes["z"]
    decimal = table.decimal_mark(axes.values())
    nodes: dict[str, list[float]] = {}
    for line, row in table.rows.items():
        if not (name := row[names]) or name in nodes:
            fault = f"repeats the name {name!r}" if name else "has no name"
            raise InputError(f"{fault}; name each node once", source=table.source(line))
        try:
            for axis in (axis for axis, column in axes.items() if not row[column]):
                raise InputError("is empty; give every node all its coordinates", (axis,))
            point = _Point(**{axis: as_number(row[column], decimal) for axis, column in axes.items()})
        except InputError as error:
            raise InputError(error.reason, (name, *error.place), table.source(line)) from None
        nodes[name] = [getattr(point, axis) for axis in axes]
    if "z" in axes and len({point[2] for point in nodes.values()}) == 1:
        notes.remarks.append("Every node has the same z. For a plane frame, remove that column.")
    return nodes, _unit(table, list(axes.values()))


def _unit(table: CsvTable, columns: list[int]) -> str | None:
    """From headings such as `x (mm)`."""
    units = {unit.casefold() for column in columns for unit in re.findall(r"[(\[]\s*(\w+)", table.header[column])}
    if len(units) > 1:
        raise InputError(f"has coordinates in {' and '.join(sorted(units))}; use one unit", source=table.source())
    return next(iter(units & STEELS.keys()), None)


def _members(table: CsvTable, nodes: dict[str, list[float]], notes: Notes) -> dict[str, dict[str, Any]]:
    columns = _columns(table, _MEMBER_COLUMNS, notes)
    decimal = table.decimal_mark([columns[key] for key in _AREAS if key in columns])
    rows = {line: {key: row[c] for key, c in columns.items() if row[c]} for line, row in table.rows.items()}
    fresh = fresh_names("m", {cells.get("name", "") for cells in rows.values()})
    members: dict[str, dict[str, Any]] = {}
    for line, cells in rows.items():
        if (name := cells.get("name") or next(fresh)) in members:
            raise InputError(f"repeats the name {name!r}; name each member once", source=table.source(line))
        try:
            members[name] = _member(cells, nodes, decimal)
        except InputError as error:
            raise InputError(error.reason, (name, *error.place), table.source(line)) from None
    if fixed := sum("area" in keys for keys in members.values()):
        notes.remarks.append(f"Members with an area are not optimised, and {fixed:,} have one.")
    return members


def _member(cells: dict[str, str], nodes: dict[str, list[float]], decimal: str) -> dict[str, Any]:
    for key in ("start", "end"):
        if key not in cells:
            raise InputError("is empty; name a node", (key,))
        if cells[key] not in nodes:
            raise InputError(f"unknown node {cells[key]!r}; {suggestion(cells[key], nodes)}", (key,))
    ends = [cells["start"], cells["end"]]
    if nodes[ends[0]] == nodes[ends[1]]:
        raise InputError(f"has zero length: {ends[0]!r} and {ends[1]!r} are at one point; correct or remove the row")
    keys: dict[str, Any] = {"nodes": ends} | {key: cells[key] for key in _NAMES if key in cells}
    keys |= {key: as_number(cells[key], decimal) for key in _AREAS if key in cells}
    if (hinged := _HINGED_ENDS.get(cells.get("hinges", "none").casefold())) is None:
        raise InputError(f"must be start, end, both or none, not {cells['hinges']!r}", ("hinges",))
    if hinged:
        keys["hinges"] = [ends[index] for index in hinged]
    lowest, highest = area_range(Member(**keys))
    if lowest > highest:
        raise InputError(f"min_area {lowest:g} exceeds max_area {highest:g}; change one")
    return keys
