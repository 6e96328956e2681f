"""Makes and saves figures, with no need of a screen."""

from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.output import check_output, replacing

FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")


def check_figure(path: str | Path, overwrite: bool) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path} is no figure's name. End it with .png, .pdf, .svg or .eps.")
    check_output(path, overwrite)


def panels(rows: int, columns: int, size: tuple[float, float] = (4.4, 3.5)) -> tuple[Any, Any]:
    """A figure and its lettered axes on (row, column). `size` is a panel's, in inches."""
    from matplotlib.figure import Figure

    figure = Figure((size[0] * columns, size[1] * rows + 0.3), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False)
    for k, panel in enumerate(axes.flat if axes.size > 1 else ()):
        panel.set_title(f"({chr(97 + k)})" if axes.size <= 26 else "", loc="left", fontsize=10)
    return figure, axes


def save_figure(figure: Any, path: str | Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)
