"""Problems that the peers' models do not cover or cannot finish, beside our own local search, which proves nothing."""

from __future__ import annotations

from collections.abc import Mapping

from harness import Table, best_known, certiframe, known_names, problem_path, solve_and_verify

# Each run ends at its gap. A time limit goes by the wall clock, so its result would depend on the machine's load.
GAPS = {
    "truss18": 1e-4,
    "truss72_frequency": 1e-4,
    "truss200": 0.03,
    "office3x6": 1e-4,
    "building3x10": 1e-4,
    "grid921": 1e-4,
}


def larger_frames(gaps: Mapping[str, float] = GAPS) -> Table:
    yield "problem", "weight", "gap", "solve", "verify", "certificate", "local search"
    for name, gap in gaps.items():
        path = problem_path(name)
        answer, solving, checking, size = solve_and_verify(path, best_known(name), "--gap", gap)
        local, searching = certiframe("solve", path, "--method", "local")
        yield (
            name,
            f"{answer['objective']:.7g}",
            f"{answer['gap']:.2%}",
            f"{solving.cpu_seconds:.1f} s",
            f"{checking.cpu_seconds:.1f} s",
            f"{size / 2**20:.2f} MiB",
            f"{local['objective'] / answer['objective'] - 1:+z.1%} in {searching.cpu_seconds:.1f} s",
        )


def paper_frames() -> Table:
    yield "frames", "proved optimal", "solve, in all", "the slowest"
    runs = {name: certiframe("solve", problem_path(name)) for name in known_names("paper")}
    seconds = {name: done.cpu_seconds for name, (_, done) in runs.items()}
    proved = sum(answer["status"] == "optimal" for answer, _ in runs.values())
    slowest = max(seconds, key=seconds.__getitem__)
    yield len(runs), proved, f"{sum(seconds.values()):.0f} s", f"{slowest}, {seconds[slowest]:.1f} s"
