"""`certiframe draw`."""

from __future__ import annotations

import argparse

from certiframe._text import kind_of
from certiframe.cli import output
from certiframe.cli.exit_status import ExitStatus
from certiframe.files.result_file import load_problem_or_result
from certiframe.report.figures import save_figure
from certiframe.report.picture import FIGURE_KINDS


def run(options: argparse.Namespace) -> ExitStatus:
    subject = load_problem_or_result(options.file)
    output.check_outputs(options.file, *options.outputs)
    for path in options.outputs:
        kind_of(path, FIGURE_KINDS)
    for path in options.outputs:
        save_figure(subject, path, view=options.view, case=options.case)
        output.print_line(f"Wrote {path}")
    return ExitStatus.ANSWER
