"""Seeded random frames, and a sweep that checks every method against every other on them."""

from __future__ import annotations

import argparse
import itertools
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import certiframe

SECTIONS = {
    "round": {"shape": "circle"},
    "tube": {"shape": "tube", "inner_ratio": 0.7},
    "plank": {"shape": "rectangle", "aspect": 2},
    "deep": {"shape": "rectangle", "width": 0.05},
    "wide": {"shape": "rectangle", "height": 0.1},
    "beam": {"shape": "i", "height_ratio": 12, "width_ratio": 7},
    "fitted": {"shape": "polynomial", "inertia": [2e-4, 0.1, 5.0]},
}


def random_frame(seed: int, nodes: int = 4, extra: int = 2) -> dict[str, Any]:
    """A connected steel frame in N and m, with `extra` members more than a tree. It has no areas and no limit."""
    random = np.random.default_rng(seed)
    names = [f"n{number}" for number in range(nodes)]
    cells = random.permutation(list(itertools.product(range(4), range(3))))[:nodes]
    pairs = [(int(random.integers(end)), end) for end in range(1, nodes)]
    spare = [pair for pair in itertools.combinations(range(nodes), 2) if pair not in pairs]
    pairs += [spare[index] for index in random.permutation(len(spare))[:extra]]

    def load() -> dict[str, float]:
        fx, fy, mz = 1e4 * random.normal(size=3)
        return {"fx": fx, "fy": fy, "mz": mz * (random.random() < 0.3)}

    return {
        "materials": {"steel": {"E": 210e9, "density": 7850}, "alloy": {"E": 70e9, "density": 2700}},
        "sections": SECTIONS,
        "nodes": dict(zip(names, (cells + random.uniform(-0.3, 0.3, cells.shape)).tolist(), strict=True)),
        "supports": {"n0": "fixed", "n1": ["fixed", "pinned", ["y"], ["x", "rz"]][random.integers(4)]},
        "springs": {names[-2]: {"kx": 1e6, "ky": 3e5, "krz": 2e5}} if random.random() < 0.3 else {},
        "members": {
            f"m{number}": {
                "nodes": [names[end] for end in random.permutation(pair)],
                "material": "steel" if random.random() < 0.8 else "alloy",
                "section": str(random.choice(list(SECTIONS))),
            }
            for number, pair in enumerate(pairs)
        },
        "cases": {
            f"case{number}": {"loads": {names[-1]: load(), names[random.integers(2, nodes)]: load()}}
            for number in range(1 + (random.random() < 0.25))
        },
    }


def random_problem(seed: int, nodes: int = 4, extra: int = 2) -> dict[str, Any]:
    """With groups, bounds, fixed members and either goal. A uniform area of 0.003 meets the limit."""
    data, random, area = random_frame(seed, nodes, extra), np.random.default_rng([seed, 1]), 3e-3
    uniform = certiframe.analyze(certiframe.Problem(**data), dict.fromkeys(data["members"], area))
    for member in data["members"].values():
        options = [
            {},
            {},
            {},
            {"group": "shared"},
            {"min_area": area / 5},
            {"max_area": 1.5 * area},
            {"area": area},
        ]
        member |= options[random.integers(len(options))]
    if seed % 2:
        return data | {"minimize": "compliance", "max_weight": 1.05 * uniform.weight}
    for name, case in data["cases"].items():
        case["max_compliance"] = 1.05 * uniform.compliance[name]
    return data | {"minimize": "weight"}


def cross_check(seed: int, folder: Path, time_limit: float) -> dict[str, certiframe.Result]:
    """Solve by every method. Raises AssertionError at a false bound, an infeasible design or a bad certificate."""
    problem = certiframe.Problem(**random_problem(seed, nodes=4 + seed % 3 // 2, extra=1 + seed % 5 // 3))
    results = {}
    for method in ("local", "branch", "moments", "auto"):
        path = folder / f"{method}.json"
        result = results[method] = certiframe.solve(problem, method=method, time_limit=time_limit, certificate=path)
        verdict = certiframe.verify(problem, path)
        assert verdict.valid, (seed, method, verdict.reason)
        analysis = certiframe.analyze(problem, result.areas)
        assert analysis.weight <= (problem.max_weight or math.inf), (seed, method)
        for name, case in problem.cases.items():
            assert analysis.compliance[name] <= (case.max_compliance or result.objective * (1 + 1e-9)), (
                seed,
                method,
            )
    assert max(r.lower_bound for r in results.values()) <= min(r.objective for r in results.values()), seed
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 200], metavar=("FIRST", "END"))
    parser.add_argument("--time-limit", type=float, default=3)
    options = parser.parse_args()
    optimal: dict[str, int] = {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(*options.seeds):
            for method, result in cross_check(seed, Path(folder), options.time_limit).items():
                optimal[method] = optimal.get(method, 0) + (result.status == "optimal")
                if result.status != "optimal" and method != "local":
                    print(f"seed {seed}, {method}: gap {result.gap}; {' '.join(result.notes)}", flush=True)
    print(f"No false bound, and every certificate verifies. Optimal, of {len(range(*options.seeds))}: {optimal}")


if __name__ == "__main__":
    main()
