"""What the benchmarks share: running a command, and printing a table."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROBLEMS = Path(__file__).parent / "problems"


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    peak_gib: float
    stopped: bool


def problem_path(name: str) -> Path:
    return next(PROBLEMS.glob(f"*/{name}.toml"))


def known_values(name: str) -> dict[str, float]:
    return tomllib.loads((PROBLEMS / "expected.toml").read_text())[problem_path(name).parent.name][name]


def run(command: list[str], threads: int, limit: float | None = None, folder: str | None = None) -> Run:
    """One process with so many threads, killed after `limit` seconds."""
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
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
        return Run(log.read(), seconds, usage.ru_maxrss / 2**20, bool(limit and seconds >= limit))


def certiframe(*arguments: object, threads: int = 1, limit: float | None = None) -> tuple[dict[str, Any], Run]:
    """The command's JSON, which is empty if it was refused or stopped."""
    done = run([sys.executable, "-m", "certiframe", *map(str, arguments), "--json"], threads, limit)
    return json.loads(done.output) if done.output.startswith("{") else {}, done


def relax_arguments(row: str) -> list[str]:
    """From `problem/order/basis/sparsity[/sparsity order]`."""
    problem, *values = row.split("/")
    flags = ["--order", "--basis", "--sparsity", "--sparsity-order"]
    return [
        "relax",
        str(problem_path(problem)),
        *(w for pair in zip(flags, values, strict=False) for w in pair),
    ]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print("|" + "---|" * len(cells))
