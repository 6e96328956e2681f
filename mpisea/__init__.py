"""Sea-ice floes drifting over ocean eddies.

The public interface is `mpisea.qg.run`, `mpisea.eddies.run`, `mpisea.sweep.run`, `mpisea.init`
and the exceptions below. The other subpackages are internal.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from mpisea.common.errors import InputError, RunError, Stopped
from mpisea.native import sources as _sources

__all__ = ["InputError", "RunError", "Stopped", "__version__", "eddies", "init", "qg", "sweep"]
__version__ = "0.5.1"

# On many cluster file systems `flock` fails, and HDF5 would then refuse a good file. mpisea needs
# none of its locks: it writes drafts that it renames, and claims a sweep file by its own means.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

# The cache of kernels is named by the sources as they are now, whatever is edited later.
_sources.remember_shared()

if TYPE_CHECKING:
    from mpisea import eddies, qg, sweep
    from mpisea.starter import init
else:

    def __getattr__(name: str) -> Any:
        """Import a command on first use, so that `postproc` never loads the simulator."""
        if name == "init":
            return importlib.import_module("mpisea.starter").init
        if name in __all__:
            return importlib.import_module(f"mpisea.{name}")
        raise AttributeError(f"module 'mpisea' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
