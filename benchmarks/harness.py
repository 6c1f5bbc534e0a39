"""What the benchmarks share: running a command, printing a table, and reaching the modules in tests/support."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

# The problems, their known answers and the seeded generators are the tests' own.
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/support"))

from common import ROOT as ROOT
from common import known_names as known_names
from common import known_values as known_values
from common import problem_path as problem_path


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    peak_gib: float
    stopped: bool


def run(
    command: list[str], threads: int, limit: float | None = None, folder: str | None = None, source: Path | None = None
) -> Run:
    """One process with so many threads, killed after `limit` seconds. It imports from `source` first."""
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
    environment |= {"PYTHONPATH": str(source)} if source else {}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT, env=environment, cwd=folder)
        timer = threading.Timer(limit or 1e9, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(log.read(), seconds, cpu_seconds, usage.ru_maxrss / 2**20, bool(limit and seconds >= limit))


def certiframe(
    *arguments: object, threads: int = 1, limit: float | None = None, source: Path | None = None
) -> tuple[dict[str, Any], Run]:
    """The command's JSON, which is empty if it was refused or stopped."""
    done = run([sys.executable, "-m", "certiframe", *map(str, arguments), "--json"], threads, limit, source=source)
    return json.loads(done.output) if done.output.startswith("{") else {}, done


def best_known(name: str) -> float:
    known = known_values(name)
    return known.get("optimum") or known.get("best") or math.inf


def solve_and_verify(path: Path, best: float, *options: object) -> tuple[dict[str, Any], Run, Run, int]:
    """The answer, the two runs and the certificate's bytes. A bad certificate or a false bound ends the script."""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        answer, solving = certiframe("solve", path, *options, "--certificate", proof)
        verdict, checking = certiframe("verify", path, proof)
        if not verdict.get("valid"):
            raise SystemExit(f"{path.stem}: no valid certificate\n{solving.output[-500:]}\n{checking.output}")
        if answer["lower_bound"] > best * (1 + 2e-6):
            raise SystemExit(f"{path.stem}: the bound {answer['lower_bound']} exceeds a known design's {best}")
        return answer, solving, checking, proof.stat().st_size


def search_seconds(path: Path, gap: float, time_limit: float) -> float:
    """CPU seconds of `solve` alone, on one thread. A short call before it loads the modules and the compiled code."""
    from certiframe import load, solve

    with threadpool_limits(1):
        solve(problem := load(path), gap=gap, time_limit=2)
        start = time.process_time()
        solve(problem, gap=gap, time_limit=time_limit)
        return time.process_time() - start


def relax_arguments(row: str, path: Path | None = None) -> list[str]:
    """From `problem/order/basis/sparsity[/sparsity order]`. The problem is a known one, unless it has a `path`."""
    problem, *values = row.split("/")
    flags = ["--order", "--basis", "--sparsity", "--sparsity-order"]
    return [
        "relax",
        str(path or problem_path(problem)),
        *(w for pair in zip(flags, values, strict=False) for w in pair),
    ]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print("|" + "---|" * len(cells))
