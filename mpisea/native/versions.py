"""The versions of numba and llvmlite that are tested. The kernels rest on their internals."""

import contextlib
import importlib.metadata
import re
from collections.abc import Iterator

from mpisea.common.errors import RunError

TESTED = ("numba>=0.62,<0.69", "llvmlite>=0.45,<0.51")
"""pyproject.toml has these bounds too."""


def _installed(requirement: str) -> str:
    """The name and the installed version of a package of `TESTED`."""
    name = requirement.partition(">=")[0]
    try:
        return f"{name} {importlib.metadata.version(name)}"
    except importlib.metadata.PackageNotFoundError:
        return f"no {name}"


def _cause_of(error: Exception) -> str:
    """One line of an error, which from numba has dozens."""
    # numba lists the calls that it cannot type after `>>>`, and the innermost comes last.
    calls = re.findall(r">>> (.*)", str(error))
    if calls:
        return f"numba has no {calls[-1]}"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line}"


@contextlib.contextmanager
def failures_explained(kernel: str) -> Iterator[None]:
    """Turn any failure of the compiler into one message, which names the tested versions."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        found = " and ".join(map(_installed, TESTED))
        wanted = " ".join(f"'{requirement}'" for requirement in TESTED)
        raise RunError(
            f"The kernel {kernel} did not compile with {found} ({_cause_of(error)}). "
            f"Install the tested versions: pip install {wanted}"
        ) from error
