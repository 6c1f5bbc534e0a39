"""The envelope of the JSON files that certiframe stores: what kind each is, and in which format."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from certiframe._errors import InputError
from certiframe._text import MAX_BYTES, atomic_writer, read_text


def write_stored(
    path: Path, kind: str, version: int, content: dict[str, Any], indent: int | None = None, limit: int = MAX_BYTES
) -> None:
    text = json.dumps({"format": version, "kind": kind} | content, indent=indent, allow_nan=False)
    if len(text) >= limit:
        reason = (
            f"was not written: the {kind} would be {len(text) >> 20} MiB, and at most {limit >> 20} MiB can be read"
        )
        raise InputError(f"{reason}; ask for a wider --gap or a shorter --time-limit", source=str(path))
    with atomic_writer(path) as file:
        file.write(text + "\n")


def read_stored(path: Path, kind: str, newest: int, writer: str, limit: int = MAX_BYTES) -> dict[str, Any]:
    def refused(reason: str) -> InputError:
        return InputError(f"{reason}; give a file that `certiframe {writer}` wrote", source=str(path))

    text = read_text(path, limit)
    if not text.lstrip().startswith("{"):
        raise refused(f"is not a {kind} file")
    try:
        data = json.loads(text, parse_constant=_no_constant)
    except RecursionError:
        raise refused("is nested too deeply") from None
    except ValueError as error:
        raise refused(f"is cut short or damaged ({error})") from None
    if data.get("kind") != kind:
        raise refused(f"is not a {kind} file")
    if data.get("format") not in range(1, newest + 1):
        reason = f"this version reads {kind} files up to format {newest}, not {data.get('format')!r:.20}"
        raise InputError(f"{reason}; upgrade certiframe", ("format",), str(path))
    return data


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")
