"""A table in CSV, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from certiframe._errors import InputError
from certiframe._text import read_text

_Row = tuple[int, list[str]]

_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_END = "end of file"


@dataclass(frozen=True)
class CsvTable:
    path: Path
    delimiter: str
    header_line: int
    header: list[str]  # as typed
    headings: list[str]
    rows: dict[int, list[str]]  # by line, each as long as the header
    comments: list[int]  # the lines below the header that begin with #

    def source(self, line: int | None = None) -> str:
        return f"{self.path}, line {line or self.header_line}"

    def decimal_mark(self, columns: Collection[int]) -> str:
        """One mark must serve the whole file: beside a decimal comma, 1.234 could be a thousand times more."""
        cells = [(line, row[column]) for line, row in self.rows.items() for column in columns]
        numbers = [(line, cell) for line, cell in cells if not re.search(r"[^\W\deE]", cell)]
        points, commas = ([(line, cell) for line, cell in numbers if mark in cell] for mark in ".,")
        if points and commas:
            grouped = [(line, cell) for line, cell in numbers if _GROUPED.fullmatch(cell) or {".", ","} <= set(cell)]
            doubtful = grouped or min(points, commas, key=len)
        else:
            # Where spreadsheets write semicolons, a point groups thousands.
            doubtful = commas or (points if self.delimiter == ";" else [])
            if not all(_GROUPED.fullmatch(cell) for _, cell in doubtful):
                doubtful = []
        for line, cell in doubtful:
            raise InputError(
                f"{cell!r} is ambiguous: its mark could be a decimal one or could group thousands; "
                "write every number with a decimal point and no grouping, such as 1250 or 1.2500",
                source=self.source(line),
            )
        return "," if commas else "."


def read_table(path: Path, is_header: Callable[[set[str]], bool], wanted: str) -> CsvTable:
    """The first row whose headings satisfy `is_header`, and the rows below it. `wanted` describes that row."""
    text = read_text(path)
    for delimiter in ";\t,|":
        # An unclosed quote swallows the rest of the file without a word. It would swallow this last row too.
        reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
        rows: list[_Row] = []
        line = 1
        try:
            for row in reader:
                rows.append((line, [cell.strip().replace("\xa0", " ") for cell in row]))
                line = reader.line_num + 1
        except csv.Error:  # a cell beyond all reason, which is what such a quote makes of a long file
            rows.append((line, []))
        last_line, last = rows.pop()
        rows = [(line, row) for line, row in rows if any(row)]
        # A row that begins with # is the header only if no other is.
        order = sorted(range(len(rows)), key=lambda n: rows[n][1][0].startswith("#"))
        headers = (n for n in order if len(rows[n][1]) > 1 and is_header(set(map(_heading, rows[n][1]))))
        if (index := next(headers, None)) is not None:
            if last != [_END]:
                raise InputError(
                    "has a quote that is never closed; close or remove it", (), f"{path}, line {last_line}"
                )
            return _table(path, delimiter, rows[index], rows[index + 1 :])
    raise InputError(f"has no header row with {wanted}", source=str(path))


def _table(path: Path, delimiter: str, header: _Row, below: list[_Row]) -> CsvTable:
    header_line, titles = header
    width = len(titles)
    table = CsvTable(path, delimiter, header_line, titles, list(map(_heading, titles)), {}, [])
    for line, row in below:
        if row[0].startswith("#"):
            table.comments.append(line)
        elif any(row[width:]):
            cure = "if its numbers have decimal commas, save it with semicolons; otherwise " if delimiter == "," else ""
            raise InputError(
                f"has more cells than the header; {cure}give each column a heading", (), table.source(line)
            )
        elif row[:width] != titles:
            table.rows[line] = [*row, *[""] * width][:width]
    return table


def _heading(cell: str) -> str:
    """Without letter case, or a unit in brackets."""
    return re.sub(r"[\s-]+", "_", re.sub(r"^#(?=.)|[(\[].*", "", cell, flags=re.DOTALL).strip().casefold())


def as_number(cell: str, decimal: str) -> float | str:
    """The cell itself if it is no number, so that the model's own message names it."""
    digits = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell).replace(decimal, ".").replace("−", "-")
    return float(digits) if _NUMBER.fullmatch(digits) else cell
