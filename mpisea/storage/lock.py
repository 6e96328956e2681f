"""Keeps two jobs from writing one file.

A job holds a lock on FILE.lock, which the system drops when its holder dies. Some cluster file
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

HEARTBEAT_SECONDS = 2.0
WATCH_SECONDS = 15.0
"""A heartbeat that stands still for so long is taken as dead. A longer watch is safer on a slow
file system, and delays every job that follows a kill."""
WATCH_POLL_SECONDS = 0.2
HEARTBEAT_WIDTH = 300
"""Each heartbeat is padded to this, to cover the one before. A host's name has up to 255 bytes."""
LOCK_TRIES = 10
LOCK_RETRY_SECONDS = 0.1
"""A job that was just killed may take a moment to drop its lock."""


def _read_heartbeat(path: Path) -> str:
    """The lock file's "host process time", or nothing if there is none."""
    try:
        return path.read_text(errors="replace").strip()
    except FileNotFoundError:
        return ""


def _write_heartbeats(descriptor: int, finished: threading.Event) -> None:
    while True:
        with contextlib.suppress(OSError):
            heartbeat = f"{socket.gethostname()} {os.getpid()} {time.time():.1f}"
            os.pwrite(descriptor, heartbeat.ljust(HEARTBEAT_WIDTH).encode(), 0)
            os.fsync(descriptor)
        if finished.wait(HEARTBEAT_SECONDS):
            return


def _is_held(path: Path, descriptor: int) -> bool:
    """Try to take the lock, and say whether another living job is writing the output."""
    locks_work = True
    for tries_left in reversed(range(LOCK_TRIES)):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            if not tries_left:
                return True
            time.sleep(LOCK_RETRY_SECONDS)
        except OSError:
            locks_work = False
            break
    # If the holder removed the file while we waited, our lock is on one that nobody else sees.
    if not path.exists() or not os.path.samestat(path.stat(), os.fstat(descriptor)):
        return True
    before = _read_heartbeat(path)
    if not before:
        return False
    # A living job on this host would have kept us from the lock.
    if locks_work and before.split()[0] == socket.gethostname():
        return False
    deadline = time.monotonic() + WATCH_SECONDS
    while time.monotonic() < deadline and _read_heartbeat(path) == before:
        time.sleep(WATCH_POLL_SECONDS)
    return _read_heartbeat(path) != before


@contextlib.contextmanager
def lock_output(output: str) -> Iterator[None]:
    """Hold the lock on a sweep file, or raise InputError if another job has it."""
    path = Path(os.path.realpath(output) + ".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if _is_held(path, descriptor):
            who = ", process ".join(_read_heartbeat(path).split()[:2])
            raise InputError(
                f"Another job ({who}) is writing {output}. Wait for it, or name another output."
            )
        finished = threading.Event()
        thread = threading.Thread(
            target=_write_heartbeats, args=(descriptor, finished), daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()
            path.unlink(missing_ok=True)
    finally:
        os.close(descriptor)
