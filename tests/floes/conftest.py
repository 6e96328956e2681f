import functools
import sys

import numpy as np
import pytest

from mpisea.native import kernel


def as_kernels_see(value):
    """Arrays become flat views, inside tuples too."""
    if isinstance(value, np.ndarray):
        return value.reshape(-1)
    if isinstance(value, tuple):
        items = [as_kernels_see(item) for item in value]
        return value._make(items) if hasattr(value, "_make") else tuple(items)
    return value


@pytest.fixture
def run_plain(monkeypatch):
    """Kernels run as plain NumPy: nothing is compiled, and an index past an array's end fails."""

    def call(function, *args):
        with np.errstate(all="ignore"):
            function(*as_kernels_see(args))

    for name, module in list(sys.modules.items()):
        if name.startswith(("mpisea.floes.", "mpisea.flows.")):
            if getattr(module, "call", None) is kernel.call:
                monkeypatch.setattr(module, "call", call)
            if getattr(module, "bound", None) is kernel.bound:
                monkeypatch.setattr(module, "bound", functools.partial(functools.partial, call))
    return call
