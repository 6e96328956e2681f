"""The failures that a user is told about in one message."""

import difflib
import enum
from collections.abc import Iterable


class Reported(Exception):
    """A failure whose message says all; a command ends with `exit_code` and no traceback."""

    exit_code = 1


class InputError(Reported, ValueError):
    """An option or a file cannot be used. The message says why, and what to do about it."""

    exit_code = 2


class RunError(Reported, RuntimeError):
    """The work began and could not be finished."""


class BoxFailure(enum.IntEnum):
    """Why a box of colliding floes cannot be done. Sweep files hold these numbers."""

    JAMMED = 1
    SANK = 2
    CROWDED = 3
    BLEW_UP = 4


class BoxFailed(RunError):
    """One box cannot be done, and trying again would end alike. The other work can go on."""

    def __init__(self, why: BoxFailure, message: str) -> None:
        super().__init__(why, message)
        self.why = why

    def __str__(self) -> str:
        return str(self.args[1])


class Stopped(Reported):
    """A signal ended the work early and cleanly. The code is EX_TEMPFAIL: try again."""

    exit_code = 75


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or nothing."""
    close = difflib.get_close_matches(word, list(known), 1)
    return f" Did you mean '{close[0]}'?" if close else ""
