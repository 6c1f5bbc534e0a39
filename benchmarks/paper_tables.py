"""Rerun the paper's tables through `certiframe relax --scaling local`, and mark every row that differs.

It fails if a bound exceeds a known optimum, or if a row that the paper closes stays open.
"""

from __future__ import annotations

import argparse
import fnmatch
import math
import tomllib
from pathlib import Path
from typing import Any

from harness import certiframe, known_values, print_heading, print_row, relax_arguments

# A row is closed if its gap is at most this.
CLOSED = 1e-4


def differences(answer: dict[str, Any], bound: str, gap: str, seconds: float) -> list[str]:
    """A bound differs if it is further from the paper's than the last printed digit, and than `CLOSED`."""
    excess, digit = answer["lower_bound"] - float(bound), 10.0 ** -len(bound.partition(".")[2])
    is_closed = answer["gap"] is not None and answer["gap"] <= CLOSED
    marks = {
        "OPEN": float(gap) <= CLOSED and not is_closed,
        "closed": float(gap) > CLOSED and is_closed,
        "higher" if excess > 0 else "LOWER": abs(excess) > max(digit, CLOSED * float(bound)),
        "SLOWER": answer["seconds"] > seconds,
        "stalled": any("stalled" in note for note in answer["notes"]),
    }
    return [mark for mark, applies in marks.items() if applies]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=["*"], help="patterns, such as '*/nmt/*'")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--max-moments", type=int, default=math.inf, help="leave out larger rows")
    options = parser.parse_args()
    printed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

    certiframe(*relax_arguments("chain20/2/nmt/min/1"), "--arrow")  # these compile the kernels
    certiframe(*relax_arguments("frame21_weight/3/nmt/min/1"))
    certiframe(*relax_arguments("chain5/3/standard/none"))
    print_heading("relaxation", "moments", "bound", "paper", "gap", "paper", "seconds", "paper", "GiB", "differs")
    failed = []
    for row in dict.fromkeys(row for pattern in options.rows for row in fnmatch.filter(printed, pattern)):
        bound, gap, seconds = printed[row]
        arguments = *relax_arguments(row), "--scaling", "local"
        moments = certiframe(*arguments, "--sizes-only")[0]["moments"]
        if moments > options.max_moments:
            print_row(row, f"{moments:,}", "", bound, "", gap, "", seconds, "", "NOT RUN")
            continue
        answer, done = certiframe(*arguments, threads=options.threads)
        if not answer:
            print_row(row, f"{moments:,}", "", bound, "", gap, "", seconds, "", "NOT RUN: " + done.output.strip())
            continue
        if answer["lower_bound"] > known_values(row.split("/")[0])["optimum"] * (1 + 2e-6):
            raise SystemExit(f"{row}: the bound {answer['lower_bound']} exceeds the known optimum")
        marks = differences(answer, bound, gap, seconds)
        failed += [row] * ("OPEN" in marks)
        print_row(
            row,
            f"{moments:,}",
            f"{answer['lower_bound']:.7g}",
            bound,
            "–" if answer["gap"] is None else f"{answer['gap']:.1e}",
            gap,
            f"{answer['seconds']:.1f}",
            seconds,
            f"{done.peak_gib:.1f}",
            ", ".join(marks),
        )
    if failed:
        raise SystemExit("The paper closes these, and we do not: " + ", ".join(failed))


if __name__ == "__main__":
    main()
