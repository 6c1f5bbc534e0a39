"""The arithmetic rate inside Schur assembly and factorisation, beside a matrix product's on the same threads."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np
from harness import print_heading, print_row, problem_path

import certiframe
from certiframe.optimize.relax import paper_formulation
from certiframe.poly.relaxation.builder import Relaxation
from certiframe.poly.relaxation.layout import lay_out
from certiframe.poly.relaxation.level import Level
from certiframe.sdp.fronts import dense_front
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.resources import Workers

ROWS = ["frame24_weight/3", "frame24_weight/5", "beam14_compliance/3", "frame21_compliance/2"]


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def measure(row: str, square: np.ndarray) -> None:
    name, order = row.split("/")
    problem = paper_formulation(certiframe.load(problem_path(name))).problem
    layout = lay_out(problem, Level(int(order)))
    program = Relaxation(layout).program()
    scalings = program.identities()
    peak = 2 * len(square) ** 3 / min(seconds(lambda: square @ square) for _ in range(3))
    with Workers() as workers:
        schur = SchurMatrix(program, workers, lambda: None, [dense_front(program.variables, len(layout.sides))])
        schur.use_double()
        half = np.ones((program.variables,) * 2)

        def assemble() -> None:
            for batch, W in zip(program.batches, scalings, strict=True):
                batch.add_schur(W, half, workers, lambda: None)

        assembly, both = np.min(
            [(seconds(assemble), seconds(lambda: schur.factorize(scalings))) for _ in range(3)], axis=0
        )
        factorisation = both - assembly
    # Only the multiplications and additions that the method needs are counted, not the scattering.
    assembly_flops = sum(problem.localized[j].rank ** 2 * side**4 / 2 for j, side in layout.sides)
    cholesky_flops = layout.moments**3 / 3
    rates = [assembly_flops / assembly, cholesky_flops / factorisation]
    rates.append((assembly_flops + cholesky_flops) / (assembly + factorisation))
    print_row(row, f"{peak / 1e9:.0f}", *(f"{rate / peak:.0%}" for rate in rates))


if __name__ == "__main__":
    print_heading("NMT relaxation", "product, GFLOP/s", "assembly", "factorisation", "together")
    for row in sys.argv[1:] or ROWS:
        measure(row, np.random.default_rng(0).random((3000, 3000)))
