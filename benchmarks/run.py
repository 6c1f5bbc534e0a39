"""Measures the tables of docs/benchmarks.md, and writes each into the page.

A new table is a function that yields its heading and then its rows, and a line in `TABLES`. It goes between the
comments `<!-- table: NAME -->` and `<!-- end -->` of the page, and gets a section at the end if the page has none.
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import shutil
from collections.abc import Callable
from pathlib import Path

import first_designs
import hard_frames
import highspy
import large_frames
import limit_peers
import long_searches
import psutil
import pyscipopt
import scip_peer
import sdp_peers
import time_limits
from harness import ROOT, Table, compile_kernels, markdown_heading, markdown_row
from threadpoolctl import threadpool_limits

PAGE = ROOT / "docs/benchmarks.md"
TABLES: dict[str, Callable[[], Table]] = {
    "limits": limit_peers.under_limits,
    "buildings": limit_peers.buildings,
    "codes": limit_peers.under_codes,
    "tall": long_searches.tall_frames,
    "workers": long_searches.workers,
    "compliance": scip_peer.under_compliance,
    "larger": hard_frames.larger_frames,
    "paper": hard_frames.paper_frames,
    "relaxations": sdp_peers.relaxations,
    "sdp": sdp_peers.general_programs,
    "analysis": large_frames.analysis,
    "first-designs": first_designs.first_designs,
    "time-limits": time_limits.time_limits,
}


def processor() -> str:
    about = dict(re.findall(r"(?m)^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text()))
    name, family, model = (about.get(key, "unknown") for key in ("model name", "cpu family", "model"))
    return f"{name} (family {family}, model {model})"


def machine() -> Table:
    yield "processor", "cores", "memory", "Python", "SCIP", "HiGHS"
    versions = platform.python_version(), pyscipopt.Model().version(), highspy.Highs().version()
    yield processor(), os.cpu_count(), f"{psutil.virtual_memory().total / 2**30:.0f} GiB", *versions


def measured(table: Table) -> str:
    lines = [markdown_heading(next(table))]
    print("\n" + lines[0])
    for row in table:
        lines.append(markdown_row(row))
        print(lines[-1], flush=True)
    return "\n".join(lines)


def with_table(page: str, name: str, table: str) -> str:
    opening, closing = f"<!-- table: {name} -->", "<!-- end -->"
    if opening not in page:
        page += f"\n## {name.capitalize()}\n\n{opening}{closing}\n"
    before, _, rest = page.partition(opening)
    return f"{before}{opening}\n\n{table}\n\n{rest[rest.index(closing) :]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, help="measure these tables, and keep the others")
    parser.add_argument("--print", action="store_true", help="leave the page as it is")
    options = parser.parse_args()
    names = options.only or list(TABLES)
    if options.only and not options.print and processor() not in PAGE.read_text(encoding="utf-8"):
        parser.error("the page's other tables are from another processor, so measure all of them or add --print")
    if {"relaxations", "sdp"} & set(names) and not (shutil.which("csdp") and shutil.which("sdpa")):
        parser.error("the programs csdp and sdpa are needed; docs/benchmarks.md says how to install them")

    threadpool_limits(1)
    compile_kernels()
    tables = {name: measured(TABLES[name]()) for name in names} | {"machine": measured(machine())}
    if not options.print:
        page = PAGE.read_text(encoding="utf-8")
        for name, table in tables.items():
            page = with_table(page, name, table)
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
