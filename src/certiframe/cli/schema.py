"""`certiframe schema`."""

from __future__ import annotations

import argparse
import json

from certiframe.cli.exit_status import ExitStatus
from certiframe.files.schema import problem_schema


def run(options: argparse.Namespace) -> ExitStatus:
    print(json.dumps(problem_schema(), indent=2))
    return ExitStatus.ANSWER
