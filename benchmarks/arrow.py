"""A relaxation with the arrow decomposition, beside the whole matrix and beside the storey windows, on one thread.

A row is problem/order/basis/sparsity[/sparsity order], where the problem may also be BAYSxSTOREYS for a generated
building. The windows are those of `solve`, which gets as long as the decomposition took. Bounds are shares of the best
design that any run found. The script fails if a decomposed bound is below the whole one, or above a design.
"""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path

from harness import certiframe, print_heading, print_row, problem_path, relax_arguments

from certiframe import building, save

ROWS = [
    *["chain50/2/nmt/min/1", "chain20/2/nmt/none", "1x10/2/nmt/min/1", "1x15/2/nmt/min/1", "building3x10/2/nmt/min/1"],
    *["building3x5/2/nmt/min/1", "frame24_weight/3/nmt/none", "cantilever39/2/nmt/min/1"],
]


def measure(row: str, folder: Path) -> None:
    name = row.partition("/")[0]
    path = folder / "building.toml" if re.fullmatch(r"\d+x\d+", name) else problem_path(name)
    if path.parent == folder:
        save(building(*map(int, name.split("x"))), path)
    arguments = *relax_arguments(row, path), "--scaling", "local"
    (whole, whole_run), (arrow, arrow_run) = certiframe(*arguments), certiframe(*arguments, "--arrow")
    solves = [
        certiframe("solve", path, "--method", method, "--time-limit", arrow_run.seconds)
        for method in ("moments", "auto")
    ]
    best = min(answer["objective"] for answer, _ in solves)
    if not whole["lower_bound"] * (1 - 1e-5) <= arrow["lower_bound"] <= best:
        raise SystemExit(f"{row}: the bounds are {whole['lower_bound']} and {arrow['lower_bound']}, the design {best}")
    runs = [(whole, whole_run), (arrow, arrow_run), *solves]
    cells = [f"{answer['lower_bound'] / best:.4f} in {done.seconds:.1f} s" for answer, done in runs]
    print_row(row, *cells[:2], arrow["parts"], f"{whole_run.seconds / arrow_run.seconds:.1f}", *cells[2:])


if __name__ == "__main__":
    certiframe(*relax_arguments("chain20/2/nmt/min/1"), "--arrow")  # these compile the kernels
    certiframe("solve", problem_path("building2x3"))
    print_heading("relaxation", "whole", "decomposed", "parts", "times as fast", "`--method moments`", "`solve`")
    with tempfile.TemporaryDirectory() as folder:
        for row in sys.argv[1:] or ROWS:
            measure(row, Path(folder))
