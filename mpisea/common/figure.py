"""Makes and saves figures, with no need of a screen."""

import string
from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.output import check_output, replacing

FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
CAPTION_HEIGHT = 0.3
"""The room above a figure's panels, in inches."""


def check_figure(path: str | Path, overwrite: bool) -> None:
    """Refuse, before any work, a figure that could not be written."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path} is no figure's name. End it with .png, .pdf, .svg or .eps.")
    check_output(path, overwrite)


def _letter_panels(axes: Any) -> None:
    """Title the panels (a), (b) and so on, if there are several."""
    if 1 < axes.size <= len(string.ascii_lowercase):
        for letter, panel in zip(string.ascii_lowercase, axes.flat, strict=False):
            panel.set_title(f"({letter})", loc="left", fontsize=10)


def panels(rows: int, columns: int, size: tuple[float, float] = (4.4, 3.5)) -> tuple[Any, Any]:
    """A figure and its lettered axes on (row, column). `size` is a panel's, in inches."""
    from matplotlib.figure import Figure

    width, height = size
    figure = Figure((width * columns, height * rows + CAPTION_HEIGHT), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False)
    _letter_panels(axes)
    return figure, axes


def save_figure(figure: Any, path: str | Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)
