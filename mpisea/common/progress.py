"""Progress: a bar on a terminal, plain lines in a log."""

import os
import sys
import time
from typing import Any, TextIO

LOG_SECONDS = 15.0
"""The least time between two lines in a log."""
LAUNCHER_DEPTH = 3
"""How many ancestors may be `mpirun`. A proxy or a wrapper can stand between it and a rank."""


def _launcher_terminal() -> TextIO | None:
    """The terminal of the `mpirun` above this process, which hands its ranks only pipes."""
    pid = os.getppid()
    try:
        for _ in range(LAUNCHER_DEPTH):
            with open(f"/proc/{pid}/stat") as stream:
                name, _, rest = stream.read().partition("(")[2].rpartition(")")
            if name.startswith(("mpirun", "mpiexec", "prterun", "orterun")):
                target = os.readlink(f"/proc/{pid}/fd/2")
                return open(target, "w") if target.startswith(("/dev/pts/", "/dev/tty")) else None
            pid = int(rest.split()[1])
    except OSError:
        pass
    return None


class Progress:
    """Shows how much of a `total` is done. A resumed job begins with some `done` already."""

    def __init__(self, total: float, unit: str, quiet: bool, done: float = 0) -> None:
        self.total = total
        self.unit = unit
        self.quiet = quiet
        self.done_at_start = done
        self.began = self.logged = time.monotonic()
        self.bar: Any = None
        if quiet:
            return
        terminal = sys.stderr if sys.stderr.isatty() else _launcher_terminal()
        if terminal:
            from tqdm import tqdm

            self.bar = tqdm(
                total=int(total), initial=done, unit=f" {unit}", file=terminal, ncols=80
            )

    def show(self, done: float) -> None:
        now = time.monotonic()
        if self.bar is not None:
            self.bar.update(int(done) - self.bar.n)
        elif not self.quiet and now - self.logged >= LOG_SECONDS and done > self.done_at_start:
            self.logged = now
            left = (now - self.began) * (self.total - done) / (done - self.done_at_start)
            self.log(done, f", about {left:,.0f} s left")

    def log(self, done: float, remark: str) -> None:
        share = f"{done:,.0f} of {self.total:,.0f} {self.unit} ({done / self.total:.0%})"
        print(share + remark, file=sys.stderr, flush=True)

    def close(self, done: float) -> None:
        if self.bar is not None:
            self.show(done)
            self.bar.close()
        elif not self.quiet:
            self.log(done, f" in {time.monotonic() - self.began:.1f} s")


def say(message: str, quiet: bool) -> None:
    if not quiet:
        print(message, flush=True)
