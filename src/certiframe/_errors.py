"""The errors that users meet."""

from __future__ import annotations

import json
import re

Place = tuple[str | int, ...]


class InputError(ValueError):
    """Input that is wrong or refused. The message names the place and the cure."""

    def __init__(self, reason: str, place: Place = (), source: str | None = None) -> None:
        self.reason = reason
        self.place = place
        self.source = source
        super().__init__(": ".join(filter(None, [source, _dotted(place), reason])))


class TooLargeError(InputError):
    """A relaxation that would not fit in memory."""


def _dotted(place: Place) -> str:
    """The place as a TOML key, such as ``members."left leg".nodes``."""
    keys = (key for key in place if isinstance(key, str))
    return ".".join(k if re.fullmatch(r"[\w-]+", k) else json.dumps(k, ensure_ascii=False) for k in keys)
