"""The kernels' source files, as they were when this process imported them.

Kernels are compiled from the functions in memory. After a `git pull` under a notebook those are
older than the files, so the files on disk must not name their machine code.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Version(NamedTuple):
    text: bytes
    modified: int
    """The file's time (ns). It shows an edit that was undone, maybe after an import."""


imported: dict[Path, Version | None] = {}
"""Each file as it was first seen. None if it could not be read."""


def _shared_files() -> list[Path]:
    """The files whose functions and constants a kernel may use, besides its own."""
    package = Path(__file__).parents[1]
    files = [package / "common" / "constants.py"]
    for folder in ("native", "flows", "qg", "floes"):
        files += (package / folder).rglob("*.py")
    return sorted(files)


SHARED = _shared_files()


def _on_disk(path: Path) -> Version | None:
    try:
        return Version(path.read_bytes(), path.stat().st_mtime_ns)
    except OSError:
        return None


def remember(path: Path) -> None:
    """Note a file as it is now, unless it was noted before."""
    if path not in imported:
        imported[path] = _on_disk(path)


def remember_shared() -> None:
    """Call this before any of the shared files is imported."""
    for path in SHARED:
        remember(path)


def file_of(function: Callable[..., Any]) -> Path:
    return Path(inspect.getfile(function))


def text_of(path: Path) -> bytes:
    """A remembered file's text."""
    version = imported[path]
    return version.text if version else b""


def are_unchanged(function: Callable[..., Any]) -> bool:
    """Whether the remembered texts are sure to be those of a kernel and of all that it calls."""
    paths = [file_of(function), *SHARED]
    return all(imported[path] and _on_disk(path) == imported[path] for path in paths)
