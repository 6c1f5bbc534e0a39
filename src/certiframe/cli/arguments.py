"""The commands and their options."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from certiframe import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="certiframe",
        description="Find the lightest or stiffest frame, and prove that no better one exists.",
        epilog="Try `certiframe new --out frame.toml`, and then `certiframe solve frame.toml`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"certiframe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.add_argument("file", type=Path, metavar="FILE", help="the problem, in TOML")
        own.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        return own

    _solve_options(command("solve", "find the best design, with a lower bound and their gap"))
    command("verify", "check a certificate, without trusting the solver").add_argument(
        "certificate", type=Path, metavar="CERTIFICATE", help="a file from `solve --certificate`"
    )
    command("analyze", "displacements, reactions and member forces of a design").add_argument(
        "--result", type=Path, metavar="RESULT.json", help="take the areas from `solve --out`"
    )
    _relax_options(command("relax", "build and solve one moment relaxation"))
    summary = "write a problem to edit: a commented starter, a grid or a building"
    _new_options(commands.add_parser("new", help=summary, description=summary, allow_abbrev=False))
    example = commands.add_parser("example", help="list the example problems, or print one", allow_abbrev=False)
    example.add_argument("name", nargs="?", metavar="NAME")
    return parser


def _solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--method",
        type=str.lower,
        choices=["auto", "branch", "moments", "local"],
        default="auto",
        help="default: auto",
    )
    add(
        "--gap",
        type=_number(0.0),
        default=1e-4,
        help="the relative gap that counts as optimal (default: 1e-4)",
    )
    add(
        "--time-limit",
        type=_number(0.0),
        metavar="SECONDS",
        help="then return the best design and bound so far",
    )
    add("--out", type=Path, metavar="RESULT.json", help="save the result, with its problem")
    add("--certificate", type=Path, metavar="PATH", help="save a proof that `certiframe verify` checks")


def _relax_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--order", type=_order, metavar="R", help="the relaxation order (default: the lowest possible)")
    add("--basis", type=str.lower, choices=["nmt", "standard"], default="nmt", help="default: nmt")
    add(
        "--sparsity",
        type=str.lower,
        choices=["none", "min", "max"],
        default="none",
        help="term sparsity, with the minimal or maximal chordal extension (default: none)",
    )
    add("--sparsity-order", type=_order, default=1, metavar="K", help="default: 1")
    add(
        "--heuristic",
        type=str.lower,
        choices=["min-degree", "min-fill", "max-cardinality"],
        default="min-degree",
        help="how --sparsity min extends a graph (default: min-degree)",
    )
    add(
        "--upper-bound",
        type=_number(1e-60, 1e60),
        metavar="VALUE",
        help="scale by this objective value (default: the uniform design's)",
    )
    add("--sizes-only", action="store_true", help="give the blocks and moments without solving")
    add("--write-sdpa", type=Path, metavar="PATH", help="export the relaxation in the SDPA sparse format")


def _new_options(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="[grid|building]")
    grid = kinds.add_parser("grid", help="a plane or space grid of candidate members", allow_abbrev=False)
    add = grid.add_argument
    add("cells", type=int, nargs="+", metavar="CELLS", help="along x and y, and z for a space grid")
    add("--spacing", type=float, nargs="+", default=[1.0], help="one for all axes, or one for each (default: 1)")
    add("--reach", type=int, default=1, help="how many cells a member may span (default: 1)")
    add("--outline", type=_polygon, metavar="'X,Y X,Y …'", help="a polygon that members stay inside")
    add("--hole", type=_polygon, metavar="'X,Y X,Y …'", action="append", default=[], help="one that they stay out of")
    add("--mirror", nargs="+", default=[], metavar="AXIS", help="x, y or z: mirror images along it share a group")
    building = kinds.add_parser("building", help="a plane frame of bays and storeys", allow_abbrev=False)
    add = building.add_argument
    add("bays", type=int, metavar="BAYS")
    add("storeys", type=int, metavar="STOREYS")
    add("--bay-width", type=float, default=6.0, help="default: 6")
    add("--storey-height", type=float, default=3.5, help="default: 3.5")
    add("--braced", action="store_true", help="add pin-ended diagonals as candidates")
    for own in (parser, grid, building):
        own.add_argument("--out", type=Path, default=argparse.SUPPRESS, metavar="FILE", help="default: print it")
        own.add_argument("--force", action="store_true", default=argparse.SUPPRESS, help="replace an existing file")


def _polygon(text: str) -> list[list[float]]:
    try:
        return [[float(x), float(y)] for x, y in (corner.split(",") for corner in text.split())]
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be corners such as '0,0 4,0 4,2', not {text!r}") from None


def _number(least: float, most: float = math.inf) -> Callable[[str], float]:
    def number(text: str) -> float:
        value = float(text)
        if not least <= value < most:
            raise argparse.ArgumentTypeError(
                f"must be a finite number {'above 0' if least else 'from 0 up'}, not {text}"
            )
        return value

    return number


def _order(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 50:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 50, not {text}")
    return int(text)
