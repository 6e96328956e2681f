"""Turns sweep files into PDFs, and observed floe rotation into ocean vorticity.

It needs neither MPI nor numba. `open_sweep`, `distributions`, `plot_pdf` and `plot_tracks` are for
notebooks, and write no file. Each other function takes the options of the command of its name as
keywords, with underscores, and `help` lists them. The public interface is these functions,
`InputError` and the module `postproc.theory`.

To read the code, start at `commands.py` and `summary_command.py`. `sweep_file.py` and `pool.py`
open the files, `analysis.py` and `counters.py` count their samples, and `pdfs.py` and `pages.py`
lead to the figures. `sweep_dataset.py` and `dataset_analysis.py` serve notebooks. Each folder is
one further command, and says so in its own `__init__.py`.
"""

import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpisea.common.errors import InputError
from mpisea.common.options import declaration as _options
from mpisea.common.options.signature import Config, shows_options
from postproc import commands as _commands

if TYPE_CHECKING:
    import matplotlib.figure
    import xarray

    from postproc import theory
else:

    def __getattr__(name: str) -> Any:
        """Import `theory`, and with it NumPy, on first use."""
        if name == "theory":
            return importlib.import_module("postproc.theory")
        raise AttributeError(f"module 'postproc' has no attribute '{name}'")


__all__ = [
    "InputError",
    "animate",
    "calibrate",
    "compare",
    "distributions",
    "invert",
    "map_ocean",
    "open_sweep",
    "paper",
    "pdf",
    "plot_pdf",
    "plot_tracks",
    "skill",
    "spectrum",
    "summary",
    "theory",
    "trackmap",
    "tracks",
]


def open_sweep(
    file: str | Path | Sequence[str | Path],
    *,
    allow_partial: bool = False,
    chunks: Any = None,
    select: str | None = None,
) -> "xarray.Dataset":
    """A sweep's tracks, on its swept parameters, `floe` and `time`. Values are read when used.

    `open_sweep(file).sel(size_ratio=0.45).x` has that case's floes. With `allow_partial`, the
    unfinished floes of an unfinished sweep are NaN. So are those of boxes that could not be done,
    with a warning and the attribute `lost_boxes`. `chunks` is xarray's, and needs dask. With a
    selection, such as `select="inside"`, the samples that it leaves out are NaN.

    Of several files, the floes of cases that differ only by their seed follow each other on `floe`.
    Other settings that differ become dimensions.

    `time` holds a dated run's dates, and `seconds` always counts from the release. A run on a map
    is ready for trajan.
    """
    from postproc import sweep_dataset

    return sweep_dataset.open_sweep(file, allow_partial, chunks, select)


@shows_options("postproc.pdfs:DistributionOptions")
def distributions(file: Any, config: Config = None, **options: Any) -> "xarray.Dataset":
    """A quantity's `density`, `peak`, `median` and more, with intervals, by swept parameter.

    `file` is a sweep file, a list of them, or a Dataset from `open_sweep`, also after `sel` or
    `where`. `quantity` may be a function of that Dataset, which gives a value for each floe and
    time, or for each floe. Its bandwidth is then chosen from the data, unless you give one.
    """
    from postproc.distribution_dataset import distributions
    from postproc.pdfs import DistributionOptions

    return distributions(
        _options.from_python(DistributionOptions, config, options | {"file": file})
    )


@shows_options("postproc.pdf_figure:PlotOptions")
def plot_pdf(
    file: Any, config: Config = None, *, ax: Any = None, label: str | None = None, **options: Any
) -> "matplotlib.figure.Figure":
    """Draw PDFs, and return the figure. `file` and `quantity` are as in `distributions`.

    `ax` is matplotlib's axes, or an array with one for each panel. Where there is room for one
    reference only, it is the mean under the floe. Without `ax`, each page is a new pyplot figure,
    and the first is returned. `label` and matplotlib's other line keywords go to the curves.
    """
    from postproc.pdf_figure import PlotOptions, plot_pdf, split_keywords

    options, of_lines = split_keywords(options | {"label": label})
    plot_options = _options.from_python(PlotOptions, config, options | {"file": file})
    return plot_pdf(plot_options, ax, of_lines)


@shows_options("postproc.track_map:PlotTracksOptions")
def plot_tracks(
    file: str | Path, config: Config = None, *, ax: Any = None, **options: Any
) -> "matplotlib.figure.Figure":
    """Draw tracks over the field and its land, in km of its map, and return the figure.

    `ax` is matplotlib's axes; else a figure is made.
    """
    from postproc.track_map import PlotTracksOptions, plot_tracks

    return plot_tracks(
        _options.from_python(PlotTracksOptions, config, options | {"file": file}), ax
    )


@shows_options(_commands.source("summary"))
def summary(
    file: str | Path | Sequence[str | Path], config: Config = None, **options: Any
) -> list[dict[str, Any]]:
    """Peaks, quantiles and counts of floes: a row for each case, quantity and ocean reference."""
    return list(_commands.run("summary", config, file=file, **options))


@shows_options(_commands.source("pdf"))
def pdf(file: Any, config: Config = None, **options: Any) -> list[dict[str, Any]]:
    """Draw a quantity's PDFs. Each returned row also has the arrays `value` and `density`."""
    return list(_commands.run("pdf", config, file=file, **options))


@shows_options(_commands.source("tracks"))
def tracks(file: str | Path, config: Config = None, **options: Any) -> Path:
    """Write each selected floe's loops, enclosed area and vorticity from circulation, as CSV."""
    return Path(_commands.run("tracks", config, file=file, **options))


@shows_options(_commands.source("trackmap"))
def trackmap(file: str | Path, config: Config = None, **options: Any) -> Path:
    """Draw tracks over the field and its land, and return the figure's path."""
    return Path(_commands.run("trackmap", config, file=file, **options))


@shows_options(_commands.source("animate"))
def animate(file: str | Path, config: Config = None, **options: Any) -> Path:
    """Animate floes over the vorticity field, and return the GIF's path."""
    return Path(_commands.run("animate", config, file=file, **options))


@shows_options(_commands.source("invert"))
def invert(file: Any, config: Config = None, **options: Any) -> dict[str, Any]:
    """Estimate the vorticity under observed floes. Returns the columns that the table gains.

    `file` is a table's path, or a DataFrame, a Dataset or a dict of columns. For these three, no
    file is written unless `output` or `figure` names one.
    """
    return dict(_commands.run("invert", config, file=file, **options))


@shows_options(_commands.source("map"))
def map_ocean(file: Any, config: Config = None, **options: Any) -> "xarray.Dataset":
    """Map the ocean from many floes: the command `map`. Read the result's `verdict` first.

    `file` is a table's path, or a DataFrame, a Dataset or a dict of columns. For these three, no
    file is written unless `output`, `table` or `figure` names one.
    """
    return _commands.run("map", config, file=file, **options)


@shows_options(_commands.source("spectrum"))
def spectrum(
    file: Any, sweeps: Any = None, config: Config = None, **options: Any
) -> list[dict[str, Any]]:
    """The ocean's rms vorticity at each scale, from observed floes: a row for each radius.

    `file` is a table's path, or a DataFrame, a Dataset or a dict of columns. For these three, no
    file is written unless `output` or `table` names one. `sweeps` are drawn beside it.
    """
    return list(_commands.run("spectrum", config, file=file, sweeps=sweeps, **options))


@shows_options(_commands.source("compare"))
def compare(file: str | Path, config: Config = None, **options: Any) -> list[dict[str, Any]]:
    """Score a sweep with `observed` tracks: a row for each case or baseline, and lead time."""
    return list(_commands.run("compare", config, file=file, **options))


@shows_options(_commands.source("calibrate"))
def calibrate(files: Any, config: Config = None, **options: Any) -> Path:
    """Condense sweep files into a small calibration for `invert`, and return its path."""
    return Path(_commands.run("calibrate", config, files=files, **options))


@shows_options(_commands.source("skill"))
def skill(file: str | Path, config: Config = None, **options: Any) -> list[dict[str, Any]]:
    """The inversion's coverage and error on the floes of a sweep: a row for each case."""
    return list(_commands.run("skill", config, file=file, **options))


@shows_options(_commands.source("paper"))
def paper(folder: str | Path, config: Config = None, **options: Any) -> Path:
    """Draw the paper's figures from the runs in `folder`; return the validation table's path."""
    return Path(_commands.run("paper", config, folder=folder, **options))
