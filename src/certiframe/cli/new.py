"""`certiframe new`."""

from __future__ import annotations

import argparse
from importlib import resources

from certiframe.cli import output
from certiframe.cli.exit_status import ExitStatus
from certiframe.files.problem_writer import as_toml
from certiframe.generate.building import building
from certiframe.generate.grid import grid
from certiframe.model.problem import stored_form

_ADVICE = "# The material, supports, loads and limit below are placeholders. Edit them to suit.\n"


def run(options: argparse.Namespace) -> ExitStatus:
    # Either may stand before or after the kind, so neither parser gives it a default.
    out, force = getattr(options, "out", None), "force" in options
    output.check_new(out, force)
    output.write_problem(_text(options), out)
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
        return _ADVICE + as_toml(stored_form(problem))
    if options.kind == "building":
        sizes = {"bay_width": options.bay_width, "storey_height": options.storey_height}
        return _ADVICE + as_toml(stored_form(building(options.bays, options.storeys, braced=options.braced, **sizes)))
    return (resources.files("certiframe.generate") / "starter.toml").read_text(encoding="utf-8")
