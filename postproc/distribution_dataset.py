"""`postproc.distributions`: a quantity's PDFs and statistics as an xarray Dataset."""

from typing import Any

import numpy as np
import xarray

from mpisea.common.errors import InputError
from postproc.case_grid import CaseDataset, case_grid
from postproc.pdfs import DistributionOptions, analysing, gather
from postproc.plots import density_of, value_points

IN_UNITS = {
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
DENSITIES = {"height": "density at the peak", "second_height": "density at the second mode"}
NUMBERS = {
    "tail_ratio": "upper over lower tail, from the median to the 95th and the 5th percentile",
    "floes": "number of finished floes",
    "kept": "number of floes selected",
    "samples": "number of samples selected",
    "remark": "what a reader of these numbers must know",
}
SUFFIXES = {
    "": "",
    "_low": ", low end of the 95 % interval",
    "_high": ", high end of the 95 % interval",
}
"""The ends of a variable's name and of its `long_name`, for an estimate and its interval."""


def distributions(options: DistributionOptions) -> xarray.Dataset:
    if len(options.names) > 1:
        raise InputError("distributions takes one quantity. Call it once for each.")
    with analysing(options) as analysis:
        results = gather(analysis, options).results
        grid = case_grid(analysis.pool, analysis.cases)
        attributes = {"quantity": options.names[0], "selection": analysis.describe()}
    if analysis.pool.notes:
        attributes["notes"] = " ".join(analysis.pool.notes)
    quantity = results[0].about
    points = value_points(results, options.range)
    references = list(dict.fromkeys(result.against for result in results))
    sizes = grid.sizes | {"against": len(references)}
    dimensions = list(sizes)
    shape = tuple(sizes.values())
    per_unit = "1" if quantity.units == "1" else f"{quantity.units}-1"
    density = np.reshape([density_of(result, points) for result in results], (*shape, -1))
    about = {"units": per_unit, "long_name": "probability density"}
    variables: dict[str, Any] = {"density": ([*dimensions, "value"], density, about)}
    rows = [result.row() for result in results]
    for names, units in ((IN_UNITS, quantity.units), (DENSITIES, per_unit), (NUMBERS, "1")):
        for name, long_name in names.items():
            for suffix, end in SUFFIXES.items():
                if name + suffix in rows[0]:
                    values = np.reshape([row[name + suffix] for row in rows], shape)
                    about = {"units": units, "long_name": long_name + end}
                    variables[name + suffix] = dimensions, values, about
    about = {"units": quantity.units, "long_name": "standard deviation of the kernel"}
    variables["bandwidth"] = (), results[0].bandwidth, about
    coordinates = grid.coordinates | {
        "against": references,
        "value": ("value", points, {"units": quantity.units, "long_name": quantity.name}),
    }
    found = CaseDataset(variables, coordinates, attributes)
    if len(references) > 1:
        return found
    # A user's own quantity has no reference.
    return found.squeeze("against", drop=not references[0])
