"""A catalogue of profiles in CSV, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import os
import re
from pathlib import Path

from certiframe._errors import InputError
from certiframe.files.text import read_text
from certiframe.model.section import Profile
from certiframe.model.table import suggestion

_NAME_COLUMNS = ("name", "profile", "designation", "section")

_Row = tuple[int, list[str]]


def load_catalogue(path: str | os.PathLike[str]) -> dict[str, Profile]:
    """Read profiles from a CSV with the columns name, area and inertia, in the problem's units."""
    path = Path(path)
    header, rows, delimiter = _table(path)
    columns = _columns(path, header)
    name_column = next((columns[key] for key in _NAME_COLUMNS if key in columns), 0)
    numeric = {key: column for key, column in columns.items() if key in Profile.model_fields}
    if name_column in numeric.values():
        raise InputError("has no column of names; add one headed `name`", source=f"{path}, line {header[0]}")

    width = len(header[1])
    cells = {line: [*row, *[""] * (width - len(row))] for line, row in rows}
    decimal = _decimal_mark(path, {line: [row[column] for column in numeric.values()] for line, row in cells.items()})
    profiles: dict[str, Profile] = {}
    for line, row in cells.items():
        source, name = f"{path}, line {line}", row[name_column]
        if any(row[width:]):
            cure = "; if its numbers have decimal commas, save it with semicolons" if delimiter == "," else ""
            raise InputError(f"has more cells than the header{cure or '; remove the extra ones'}", source=source)
        if not name or name in profiles:
            raise InputError(
                f"{'repeats the name ' + repr(name) if name else 'has no name'}; name each profile once", (), source
            )
        try:
            profiles[name] = Profile(**{key: _number(row[c], decimal) for key, c in numeric.items() if row[c]})
        except InputError as error:
            raise InputError(error.reason, (name, *error.place), source) from None
    if not profiles:
        raise InputError("has a header but no profiles; add a row for each", source=str(path))
    return profiles


def _table(path: Path) -> tuple[_Row, list[_Row], str]:
    """The header, which is the first row that names both required columns, and the rows below it."""
    text = read_text(path)
    for delimiter in ";\t,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]
        for index, header in enumerate(rows):
            if {"area", "inertia"} <= set(map(_heading, header[1])):
                return header, [row for row in rows[index + 1 :] if row[1] != header[1]], delimiter
    raise InputError("has no header row with the columns `area` and `inertia`; add name,area,inertia", source=str(path))


def _heading(cell: str) -> str:
    """Without letter case, or a unit in brackets."""
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*", "", cell).strip().casefold())


def _columns(path: Path, header: _Row) -> dict[str, int]:
    """Other columns, such as a price, are the spreadsheet's own; but a near miss is more likely a typing slip."""
    line, cells = header
    columns: dict[str, int] = {}
    headings = list(map(_heading, cells))
    for index, heading in enumerate(headings):
        if heading in columns and heading in Profile.model_fields:
            raise InputError(f"has two columns headed {heading!r}; keep one", source=f"{path}, line {line}")
        columns.setdefault(heading, index)
        missing = [key for key in ("inertia_weak", "torsion") if key not in headings]
        if heading not in Profile.model_fields and (hint := suggestion(heading, missing, 0.85)).startswith("did"):
            raise InputError(f"unknown column {cells[index]!r}; {hint}", source=f"{path}, line {line}")
    return columns


def _decimal_mark(path: Path, numbers: dict[int, list[str]]) -> str:
    """One mark must serve the whole file: beside a decimal comma, 1.234 could be a thousand times more."""
    marks = {mark: [(line, c) for line, row in numbers.items() for c in row if mark in c] for mark in ".,"}
    grouped = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
    if marks[","] and (marks["."] or all(grouped.fullmatch(cell) for _, cell in marks[","])):
        line, cell = min(marks["."] or marks[","], marks[","], key=len)[0]
        raise InputError(
            f"{cell!r} is ambiguous: its mark could be a decimal one or could group thousands; "
            "write every number with a decimal point and no grouping",
            source=f"{path}, line {line}",
        )
    return "," if marks[","] else "."


def _number(cell: str, decimal: str) -> float | str:
    """The cell itself if it is no number, so that the profile's own message names it."""
    try:
        return float(re.sub(r"(?<=\d)[\s'](?=\d{3})", "", cell).replace(decimal, "."))
    except ValueError:
        return cell
