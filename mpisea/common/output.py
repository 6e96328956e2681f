"""Writing files without ever losing one."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from mpisea.common.errors import InputError


def check_output(path: str | Path, overwrite: bool, cure: str = "Give --overwrite") -> None:
    """Refuse, before any work, an output that exists or cannot be written."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"The output {path} is not a regular file. Name a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. {cure}, or name another output.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is not a writable folder. Name another output.")


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a draft's name. The draft takes the place of `path` only once it is whole."""
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.stem}.{os.urandom(4).hex()}.draft{path.suffix}")
    try:
        yield draft
        with draft.open("rb") as stream:
            os.fsync(stream.fileno())
        draft.replace(path)
    except RuntimeError as error:
        # This is how netCDF4 and h5py report a full disk.
        if type(error) is RuntimeError:
            raise OSError(f"Cannot write {path}: {str(error).splitlines()[0]}") from None
        raise
    finally:
        draft.unlink(missing_ok=True)
