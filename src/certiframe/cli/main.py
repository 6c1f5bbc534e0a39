"""The command line. Each command's module is imported only when it runs, so that `--help` is instant."""

from __future__ import annotations

import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from certiframe._errors import InputError, MissingExtraError
from certiframe.cli.arguments import build_parser
from certiframe.cli.exit_status import ExitStatus

_MODULES = {"import": "import_frame"}


def main() -> int:
    # Importing makes a great many objects that live to the end. Sweeping them is a fifth of a short run.
    gc.set_threshold(200_000)
    warnings.showwarning = lambda message, *_, **__: print(f"certiframe: warning: {message}", file=sys.stderr)
    try:
        return run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    try:
        status: int = importlib.import_module(f"certiframe.cli.{_MODULES.get(options.command, options.command)}").run(
            options
        )
        sys.stdout.flush()
    except InputError as error:
        source = (
            "" if error.source or isinstance(error, MissingExtraError) or "file" not in options else f"{options.file}: "
        )
        print(f"certiframe: error: {source}{error}", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except MemoryError:
        print("certiframe: error: ran out of memory; close other programs or ask for less", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except KeyboardInterrupt:
        print("certiframe: interrupted", file=sys.stderr)
        return ExitStatus.INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Keep Python's own final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitStatus.ANSWER
    return status
