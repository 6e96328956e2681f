"""Sea-ice floes drifting over ocean eddies.

The public interface is `mpisea.qg.run`, `mpisea.eddies.run`, `mpisea.sweep.run` and the
exceptions below. The subpackages are internal.
"""

from mpisea.common.errors import InputError, RunError, Stopped

__all__ = ["InputError", "RunError", "Stopped", "__version__"]
__version__ = "0.2.0"
