"""Keeps two jobs from writing one file.

The claim is a lock on FILE.lock, which the system drops when its holder dies. Some cluster file
systems lock only within a node, or not at all, so the holder also rewrites that file as a
heartbeat, for jobs on other nodes to watch.
"""

import contextlib
import fcntl
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from mpisea.common.errors import InputError

BEAT_SECONDS = 2.0
WATCH_SECONDS = 15.0
LOCK_TRIES = 10


def holder(path: Path) -> str:
    with contextlib.suppress(FileNotFoundError):
        return path.read_text(errors="replace").strip()
    return ""


def is_held(path: Path, descriptor: int) -> bool:
    """Take the lock, and say whether a living job has the claim."""
    trusted = True
    for tries_left in reversed(range(LOCK_TRIES)):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            # A job that was just killed may take a moment to go.
            if not tries_left:
                return True
            time.sleep(0.1)
        except OSError:
            trusted = False
            break
    if not path.exists() or not os.path.samestat(path.stat(), os.fstat(descriptor)):
        return True
    before = holder(path)
    if not before or (trusted and before.split()[0] == socket.gethostname()):
        return False
    deadline = time.monotonic() + WATCH_SECONDS
    while time.monotonic() < deadline and holder(path) == before:
        time.sleep(0.2)
    return holder(path) != before


@contextlib.contextmanager
def claim(output: str) -> Iterator[None]:
    path = Path(os.path.realpath(output) + ".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, finished = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), threading.Event()

    def beat() -> None:
        while True:
            with contextlib.suppress(OSError):
                note = f"{socket.gethostname()} {os.getpid()} {time.time():.1f}"
                os.pwrite(descriptor, note.ljust(300).encode(), 0)
                os.fsync(descriptor)
            if finished.wait(BEAT_SECONDS):
                return

    try:
        if is_held(path, descriptor):
            who = ", process ".join(holder(path).split()[:2])
            raise InputError(
                f"Another job ({who}) is writing {output}. Wait for it, or name another output."
            )
        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield
        finally:
            finished.set()
            heart.join()
            path.unlink(missing_ok=True)
    finally:
        os.close(descriptor)
