"""What the process tells the shell."""

from enum import IntEnum


class ExitStatus(IntEnum):
    ANSWER = 0
    NO_ANSWER = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
