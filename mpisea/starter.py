"""`python -m mpisea init`: writes the files that the manual's examples need, without a clone."""

import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, from_python, option
from mpisea.common.options.signature import Config, shows_options
from mpisea.common.output import check_output, replacing
from mpisea.common.progress import say

PACKAGE = Path(__file__).parent
PATTERNS = (
    "runs/*.yaml",
    "runs/*.csv",
    "runs/*.geojson",
    "slurm/*.sh",
    "slurm/*.sbatch",
    "slurm/*.yaml",
    "docs/tutorial.ipynb",
)
"""The files, from the top of the project. MANIFEST.in lists them too, for setup.py to copy."""
SITE = "slurm/site.sh"


@dataclass(frozen=True)
class InitOptions:
    """Write runs/, slurm/ and tutorial.ipynb in a folder. Files that you have edited are kept."""

    EXAMPLE = "python -m mpisea init my_study"

    folder: str = option(REQUIRED, values.path, "where to write them", positional=True)
    overwrite: bool = option(False, values.switch, "replace the files that differ, site.sh too")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def _originals() -> dict[str, Path]:
    """Each file to copy, by its name in the user's folder."""
    built = PACKAGE / "starter_files"
    # An editable install has no copies, and reads the clone's own.
    top = built if built.is_dir() else PACKAGE.parent
    paths = [path for pattern in PATTERNS for path in sorted(top.glob(pattern))]
    found = {path.relative_to(top).as_posix().removeprefix("docs/"): path for path in paths}
    if SITE not in found:
        raise InputError(f"This copy of mpisea has no {SITE} in {top}. Install it again with pip.")
    return found


def _with_this_python(site: bytes) -> bytes:
    """The text of site.sh, naming the Python that is running now."""
    line = f"PYTHON={shlex.quote(sys.executable)}".encode(errors="surrogateescape")
    # Given the line itself, re.sub would read the backslashes of a path as escapes.
    return re.sub(rb"(?m)^PYTHON=.*$", lambda _: line, site)


def _write_file(path: Path, contents: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(contents)
        if contents.startswith(b"#!"):
            # Whoever may read a script may run it.
            mode = draft.stat().st_mode
            read_bits = mode & 0o444
            execute_bits = read_bits >> 2
            draft.chmod(mode | execute_bits)


def write_files(options: InitOptions) -> Path:
    """Do the command's work. Nothing is written until every file is known to be writable."""
    folder = Path(options.folder)
    new: dict[str, bytes] = {}
    kept: list[str] = []
    for name, original in _originals().items():
        path = folder / name
        contents = original.read_bytes()
        if name == SITE:
            contents = _with_this_python(contents)
        if path.is_file() and path.read_bytes() == contents:
            continue
        if path.is_file() and not options.overwrite:
            kept.append(name)
        else:
            check_output(path, overwrite=True)
            new[name] = contents
    for name, contents in new.items():
        _write_file(folder / name, contents)
    say(f"Wrote {len(new)} of the {len(_originals())} files in {folder}.", options.quiet)
    if kept:
        say(
            f"Kept your own {', '.join(kept)}. For this version's, remove them and run this "
            "again, or give --overwrite.",
            options.quiet,
        )
    if SITE in new:
        say(f"Start from tutorial.ipynb. On a cluster, fill in {SITE} first.", options.quiet)
    return folder


@shows_options("mpisea.starter:write_files")
def init(folder: str | Path, config: Config = None, **options: Any) -> Path:
    """Write runs/, slurm/ and tutorial.ipynb in `folder`, and return its path."""
    return write_files(from_python(InitOptions, config, {"folder": folder, **options}))
