"""What a reading had to assume, and what the water's checks found, apart from what was known."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Notes:
    """Each note is whole sentences, and ends with what overrides or mends it."""

    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __add__(self, other: "Notes") -> "Notes":
        """The notes of both, without repeats."""
        assumptions = dict.fromkeys(self.assumptions + other.assumptions)
        warnings = dict.fromkeys(self.warnings + other.warnings)
        return Notes(tuple(assumptions), tuple(warnings))

    def lines(self) -> list[str]:
        """The assumptions, to be printed after the facts."""
        return [f"assumed: {text}" for text in self.assumptions]

    def warn(self) -> None:
        """Print the warnings, which --quiet does not hide."""
        for text in self.warnings:
            print(f"Warning: {text}", file=sys.stderr, flush=True)


NO_NOTES = Notes()


def assumed(what: str, cure: str) -> Notes:
    """The note of an assumption, with the `cure` that overrides it."""
    return Notes(assumptions=(f"{what}. {cure}.",))


def failed_check(label: str, finding: str, cure: str) -> Notes:
    """A warning and no stop, since true water can fail any check."""
    return Notes(warnings=(f"{label}: {finding}. {cure}.",))
