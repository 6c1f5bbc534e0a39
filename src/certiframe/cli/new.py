"""`certiframe new`."""

from __future__ import annotations

import argparse
import sys
from importlib import resources

from certiframe._errors import InputError
from certiframe.cli.exit_status import ExitStatus
from certiframe.files.problem_writer import as_toml
from certiframe.files.text import atomic_writer
from certiframe.generate.building import building
from certiframe.generate.grid import grid

_ADVICE = "# The material, supports, loads and limit below are placeholders. Edit them to suit.\n"


def run(options: argparse.Namespace) -> ExitStatus:
    # Either may stand before or after the kind, so neither parser gives it a default.
    out, force = getattr(options, "out", None), "force" in options
    if out and out.exists() and not force:
        raise InputError("exists already; choose another name, or add --force to replace it", source=str(out))
    text = _text(options)
    if out:
        with atomic_writer(out) as file:
            file.write(text)
        print(f"Wrote {out}. Edit it, and then run: certiframe solve {out}", file=sys.stderr)
    else:
        print(text, end="")
    return ExitStatus.ANSWER


def _text(options: argparse.Namespace) -> str:
    if options.kind == "grid":
        problem = grid(
            options.cells,
            spacing=options.spacing,
            reach=options.reach,
            outline=options.outline,
            holes=options.hole,
            mirror=options.mirror,
        )
        return _ADVICE + as_toml(problem)
    if options.kind == "building":
        sizes = {"bay_width": options.bay_width, "storey_height": options.storey_height}
        return _ADVICE + as_toml(building(options.bays, options.storeys, braced=options.braced, **sizes))
    return (resources.files("certiframe.generate") / "starter.toml").read_text(encoding="utf-8")
