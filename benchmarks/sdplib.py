"""Our solver beside CSDP and SDPA on SDPA files: those given, or else the generated families.

All aim at 1e-7 on the same threads, and read the file. The peers are timed as processes, and ours inside a Python that
has loaded it; the time that loading takes is printed last. Each gets the best of three runs.
"""

from __future__ import annotations

import argparse
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from harness import print_heading, print_row, run
from sdp_families import FAMILIES
from threadpoolctl import threadpool_limits

from certiframe import sdp

CSDP_SETTINGS = "axtol=1.0e-7\natytol=1.0e-7\nobjtol=1.0e-7\n"
# Seconds. Below this, the times are mostly those of starting a process and of Python's calls.
LONG = 0.1


def ours(path: Path) -> tuple[float, str]:
    start = time.perf_counter()
    solution = sdp.solve(sdp.read_sdpa(path))
    return time.perf_counter() - start, f"{solution.objective:.7g}, {solution.status}"


def peer(command: list[str], value: str, status: str, threads: int, folder: str) -> tuple[float, str]:
    done = run(command, threads, 120, folder)
    values, words = re.findall(value, done.output), re.findall(status, done.output)
    return done.seconds, ", ".join([f"{float(v):.7g}" for v in values[-1:]] + words[-1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    options, ratios, long_ratios = parser.parse_args(), [], []
    for name in ("control15", "bisection124"):  # which load every kernel
        sdp.solve(FAMILIES[name]())
    print_heading("program", "ours", "seconds", "CSDP", "seconds", "SDPA", "seconds")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(options.threads):
        path, threads = Path(folder, "p.dat-s"), options.threads
        Path(folder, "param.csdp").write_text(CSDP_SETTINGS)
        sdpa = ["sdpa", "-ds", path.name, "-o", "p.out", "-numThreads", str(threads)]
        attempts = [
            lambda: ours(path),
            lambda: peer(
                ["csdp", path.name], r"Dual objective value: (\S+)", r"Partial|Failure|\w+ infeasible", threads, folder
            ),
            lambda: peer(sdpa, r"objValPrimal *= (\S+)", r"phase.value *= (\S+)", threads, folder),
        ]
        for source in options.files or FAMILIES:
            shutil.copyfile(source, path) if options.files else sdp.write_sdpa(FAMILIES[source](), path)
            results = [min(attempt() for _ in range(3)) for attempt in attempts]
            ratios.append([results[0][0] / seconds for seconds, _ in results[1:]])
            long_ratios += ratios[-1][:1] if results[1][0] > LONG else []
            print_row(Path(source).stem, *(cell for seconds, words in results for cell in (words, f"{seconds:.2f}")))
        tiny = "from certiframe import sdp; sdp.solve(sdp.Problem([1], [[[1], [1]]]))"
        loading = min(run([sys.executable, "-c", tiny], threads).seconds for _ in range(3))
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(
        f"\nGeometric mean of our time over CSDP's: {means[0]:.2f}; SDPA's: {means[1]:.2f}. Loading: {loading:.1f} s."
    )
    if long_ratios:
        mean = statistics.geometric_mean(long_ratios)
        print(f"Over the {len(long_ratios)} programs that take CSDP more than {LONG} s: {mean:.2f} of its time.")


if __name__ == "__main__":
    main()
