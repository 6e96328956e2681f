"""Draws spin and vorticity against size, for observed floes and for sweeps."""

from typing import Any

import numpy as np

from mpisea.common.figure import panels
from postproc.labels import as_text
from postproc.plots import COLOURS, DASHES
from postproc.spectra.estimate import Spectrum
from postproc.spectra.sweeps import Curve

UNIT = "(10$^{-6}$ s$^{-1}$)"
SWEEP_MARKERS = "s^vDx+<>p*"


def group_colours(count: int) -> Any:
    """Months and years, which outnumber the usual colours, go from dark to light."""
    from matplotlib import colormaps

    if count <= len(COLOURS):
        return COLOURS
    return colormaps["viridis"](np.linspace(0, 0.9, count))


def draw(spectra: dict[str, Spectrum], curves: list[Curve]) -> Any:
    """Draw `spectra`, which are keyed by their labels, with bars for their 90 % intervals."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    figure, (axes,) = panels(1, 2, (5.2, 4.2))
    for panel, name in zip(axes, ("spin", "vorticity"), strict=True):
        colours = group_colours(len(spectra))
        for (label, spectrum), colour in zip(spectra.items(), colours, strict=False):
            radius = spectrum.radius / 1e3
            found = getattr(spectrum, name)
            panel.plot(radius, 1e6 * found.value, "o-", color=colour, ms=4, label=as_text(label))
            panel.vlines(radius, *1e6 * found.interval, color=colour, lw=1)
        for k, curve in enumerate(curves):
            style = {"marker": SWEEP_MARKERS[k], "ls": DASHES[1 + k % (len(DASHES) - 1)], "lw": 1}
            points = curve.radius / 1e3, 1e6 * getattr(curve, name)
            panel.plot(*points, color="0.3", ms=4, mfc="none", label=as_text(curve.label), **style)
        panel.set(xscale="log", xlabel="radius (km)")
        panel.set_ylim(bottom=0)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
    axes[1].set_ylim(top=max(panel.get_ylim()[1] for panel in axes))
    axes[0].sharey(axes[1])
    axes[0].set_ylabel(rf"rms of the floes' spin $2\Omega$, less noise {UNIT}")
    axes[1].set_ylabel(f"rms of the vorticity over that radius {UNIT}")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right upper", fontsize=8, frameon=False)
    return figure
