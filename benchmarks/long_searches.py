"""Searches under limits that take minutes: tall frames, and what a second worker gains."""

from __future__ import annotations

from harness import Table, best_known, problem_path, solve_and_verify

# Each run ends at its gap, so that its result does not depend on the machine's load.
TALL_GAPS = {"office4x12": 0.04, "frame3x15": 0.1, "frame3x24": 0.1}
SHARED_GAPS = {"moment3x3_aisc": 1e-4, "truss200": 0.013, "office4x12": 0.025}


def tall_frames() -> Table:
    yield "problem", "weight", "gap", "solve", "verify", "certificate", "memory"
    for name, gap in TALL_GAPS.items():
        answer, solving, checking, size = solve_and_verify(problem_path(name), best_known(name), "--gap", gap)
        figures = f"{answer['objective']:.7g}", f"{answer['gap']:.2%}"
        times = f"{solving.cpu_seconds:.0f} s", f"{checking.cpu_seconds:.1f} s"
        yield name, *figures, *times, f"{size / 2**20:.1f} MiB", f"{solving.peak_gib:.2f} GiB"


def workers() -> Table:
    yield "problem", "gap", "one worker", "two workers", "ratio"
    for name, gap in SHARED_GAPS.items():
        runs = (solve_and_verify(problem_path(name), best_known(name), "--gap", gap, "--workers", n) for n in (1, 2))
        one, two = (solving.seconds for _, solving, _, _ in runs)
        yield name, f"{gap:.2%}", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"
