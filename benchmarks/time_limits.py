"""How closely `solve --time-limit` is kept, as a whole process: on large frames, and when resuming a checkpoint."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

from harness import certiframe, print_heading, print_row, problem_path

from certiframe import Problem, building, grid, load, save


def changed(problem: Problem, **keys: Any) -> Problem:
    return Problem(**problem.model_dump() | keys)


def with_cases(problem: Problem, count: int) -> Problem:
    loaded = [node for node in problem.nodes if node not in problem.supports][-count:]
    cases = {node: {"loads": {node: {"fy": -1e4}}, "max_compliance": 100.0} for node in loaded}
    return changed(problem, cases=cases, max_compliance=None)


def with_self_weight(problem: Problem) -> Problem:
    return changed(problem, cases={n: c.model_dump() | {"gravity": [0, 0, -9.81]} for n, c in problem.cases.items()})


def with_catalogue(problem: Problem) -> Problem:
    rolled = load(problem_path("rolled_sections")).sections.values()
    return changed(problem, sections=dict.fromkeys(problem.sections, next(own for own in rolled if own.profiles)))


FRAMES = {
    "grid 8 8 12": lambda: grid((8, 8, 12)),
    "grid 8 8 12, self-weight": lambda: with_self_weight(grid((8, 8, 12))),
    "grid 12 12 12": lambda: grid((12, 12, 12)),
    "grid 100 100": lambda: grid((100, 100)),
    "grid 40 40, reach 4": lambda: grid((40, 40), reach=4),
    "grid 40 40, 10 cases": lambda: with_cases(grid((40, 40)), 10),
    "grid 30 30, reach 2, no crossings": lambda: changed(grid((30, 30), reach=2), allow_crossing=False),
    "grid 30 30, catalogue": lambda: with_catalogue(grid((30, 30))),
    "building 30 100": lambda: building(30, 100),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", type=float, nargs="+", default=[5, 20])
    parser.add_argument("--frames", nargs="*", choices=FRAMES, default=list(FRAMES))
    parser.add_argument("--grow", type=float, default=30, help="seconds that grow the checkpoint; 0 leaves it out")
    options = parser.parse_args()

    def measure(name: str, path: Path, limit: float, *more: object) -> None:
        answer, done = certiframe("solve", path, "--time-limit", limit, *more, limit=60 + 2 * limit)
        is_checked = not any("were not checked" in warning for warning in answer.get("warnings", []))
        gap = f"{answer['gap']:.2g}" if answer.get("gap") else ""
        print_row(name, f"{limit:g}", f"{done.seconds:.1f}", answer.get("status"), gap, "yes" if is_checked else "no")

    print_heading("frame", "limit", "seconds", "status", "gap", "stress checked")
    with tempfile.TemporaryDirectory() as folder:
        path, saved = Path(folder, "frame.toml"), Path(folder, "frame.checkpoint")
        for name in options.frames:
            save(problem := FRAMES[name](), path)
            for limit in options.limits:
                measure(f"{name} ({len(problem.members):,} members)", path, limit)
        if options.grow:
            save(building(4, 5), path)
            for name, limit in [("growing a checkpoint", options.grow), ("resuming it", 1), ("resuming it", 20)]:
                measure(f"building 4 5, {name}", path, limit, "--checkpoint", saved)


if __name__ == "__main__":
    main()
