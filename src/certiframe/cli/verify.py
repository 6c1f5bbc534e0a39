"""`certiframe verify`."""

from __future__ import annotations

import argparse
import dataclasses

from certiframe._words import at_least, number, percent
from certiframe.cli import output
from certiframe.cli.exit_status import ExitStatus
from certiframe.files.result_file import load_problem
from certiframe.proof.checker import verify


def run(options: argparse.Namespace) -> ExitStatus:
    problem = load_problem(options.file)
    verdict = verify(problem, options.certificate)
    if options.json:
        output.print_json(dataclasses.asdict(verdict))
    elif verdict.valid:
        output.print_line(f"Valid: {options.certificate} proves the following about {options.file}.", "bold green")
        output.print_facts(
            {
                f"its design meets every limit, with {problem.minimize}": number(verdict.objective, 8),
                f"no design that meets them has a {problem.minimize} below": at_least(verdict.lower_bound, 8),
                "gap": percent(verdict.gap),
            }
        )
    else:
        output.print_line(f"Rejected {options.certificate}: {verdict.reason}.", "bold red")
    return ExitStatus.ANSWER if verdict.valid else ExitStatus.NO_ANSWER
