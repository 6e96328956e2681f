"""`postproc.distributions`: a quantity's PDFs and statistics as an xarray Dataset."""

from typing import Any

import numpy as np
import xarray

from mpisea.common.quantities import QUANTITIES
from postproc.analysis import Analysis
from postproc.case_grid import CaseDataset, case_grid
from postproc.pdfs import DistributionOptions, gather
from postproc.plots import density_of, value_points
from postproc.sweep_file import reading_sweep

PLACES = {
    "peak": "where the density is highest",
    "second_peak": "another mode of like height",
    "median": "median",
    "width": "interquartile range",
    "q05": "5th percentile",
    "q25": "lower quartile",
    "q75": "upper quartile",
    "q95": "95th percentile",
}
"""The statistics that are in the quantity's unit."""
HEIGHTS = {"height": "density at the peak", "second_height": "density at the second mode"}
NUMBERS = {
    "tail_ratio": "upper over lower tail, from the median to the 95th and the 5th percentile",
    "floes": "number of finished floes",
    "kept": "number of floes selected",
    "samples": "number of samples selected",
    "remark": "what a reader of these numbers must know",
}
ENDS = {
    "": "",
    "_low": ", low end of the 95 % interval",
    "_high": ", high end of the 95 % interval",
}


def distributions(options: DistributionOptions) -> xarray.Dataset:
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        results, grid = gather(analysis, options).results, case_grid(file, analysis.cases)
        selection = analysis.describe()
    quantity, points = QUANTITIES[options.quantity], value_points(results, options.range)
    sizes = grid.sizes | {"against": len(options.references)}
    dimensions, shape = list(sizes), tuple(sizes.values())
    per_unit = "1" if quantity.units == "1" else f"{quantity.units}-1"
    density = np.reshape([density_of(result, points) for result in results], (*shape, -1))
    about = {"units": per_unit, "long_name": "probability density"}
    variables: dict[str, Any] = {"density": ([*dimensions, "value"], density, about)}
    rows = [result.row() for result in results]
    for names, units in ((PLACES, quantity.units), (HEIGHTS, per_unit), (NUMBERS, "1")):
        for name, long_name in names.items():
            for suffix, end in ENDS.items():
                if name + suffix in rows[0]:
                    values = np.reshape([row[name + suffix] for row in rows], shape)
                    about = {"units": units, "long_name": long_name + end}
                    variables[name + suffix] = dimensions, values, about
    about = {"units": quantity.units, "long_name": "standard deviation of the kernel"}
    variables["bandwidth"] = (), results[0].bandwidth, about
    coordinates = grid.coordinates | {
        "against": list(options.references),
        "value": ("value", points, {"units": quantity.units, "long_name": quantity.name}),
    }
    found = CaseDataset(
        variables, coordinates, {"quantity": options.quantity, "selection": selection}
    )
    return found.squeeze("against") if len(options.references) == 1 else found
