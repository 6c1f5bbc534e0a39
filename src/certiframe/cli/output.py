"""Printing answers: JSON for programs, tables for people."""

from __future__ import annotations

import decimal
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from certiframe._errors import InputError
from certiframe.files.text import check_writable

if TYPE_CHECKING:
    from rich.console import Console


def check_outputs(source: Path, *outputs: Path | None) -> None:
    """Before any long work: each output can be written, and overwrites neither the input nor another output."""
    taken = {source.resolve()}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError("is already this run's input or another of its outputs; choose a new name", (), str(path))
        taken.add(path.resolve())
        check_writable(path)


def print_json(content: Mapping[str, object]) -> None:
    print(json.dumps(content, allow_nan=False))


def number(value: float | None, digits: int = 6) -> str:
    if value is None:
        return "–"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"


def percent(gap: float | None) -> str:
    """Rounded up, so that it never claims more than was proved."""
    if gap is None:
        return "–"
    return f"{decimal.Context(prec=2, rounding=decimal.ROUND_CEILING).create_decimal(100 * gap):,f}%"


def plain(text: str) -> str:
    """Users' text, without the control characters that would drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def print_line(text: str = "", style: str | None = None) -> None:
    _console().print(plain(text), style=style, soft_wrap=not sys.stdout.isatty())


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        print_line(f"  {name:<{width}}  {value}")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Text to the left and numbers to the right. Nothing is cut to fit: a shortened number would mislead."""
    from rich.cells import cell_len

    table = [[plain(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (
            cell + gap if n < text_columns else gap + cell for n, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        )
        return ("  " + "  ".join(cells)).rstrip()

    print()
    _console().print(line(table[0]), style="bold", soft_wrap=True)
    print("\n".join(map(line, table[1:])))


def _console() -> Console:
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False)
