"""What the readers of currents say of a map."""

import numpy as np
import pytest
import xarray as xr

from mpisea import sweep


@pytest.mark.parametrize("support", ["none", "weak", ""])
def test_a_sweep_prints_the_verdict_of_a_map(support, capsys):
    axis = 4e3 * np.arange(12)
    wave = (("y", "x"), 0.1 * np.sin((axis + axis[:, None]) / 2e4), {"units": "m/s"})
    about = {"support": support, "verdict": "So they say.", "caution": "Pack ice."}
    axes = {name: (name, axis, {"units": "m"}) for name in "xy"}
    flow = xr.Dataset({"u": wave, "v": wave}, axes, about if support else {})
    sweep.run(flow=flow, radius=1000, dry_run=True)
    printed = capsys.readouterr().out
    for words in (f"support {support}: So they say.", "Pack ice.", "means unknown"):
        assert (words in printed) == bool(support)
    assert ("Do not take these fields" in printed) == (support == "none")
