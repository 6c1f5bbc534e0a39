"""`certiframe report`."""

from __future__ import annotations

import argparse

from certiframe.cli import output
from certiframe.cli.exit_status import ExitStatus
from certiframe.files.result_file import load_result
from certiframe.report.html import save_report


def run(options: argparse.Namespace) -> ExitStatus:
    result = load_result(options.file)
    path = options.out or options.file.with_suffix(".html")
    output.check_outputs(options.file, path)
    save_report(result, path, problem_file=options.file)
    output.print_line(f"Wrote {path}")
    return ExitStatus.ANSWER
