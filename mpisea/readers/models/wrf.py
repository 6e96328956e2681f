"""WRF: winds along the axes of its map. A nest may move."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "WRF",
    attributes={"title": "OUTPUT FROM WRF"},
    names=("XLONG", "west_east"),
    along_grid=Fact("[UV]10", "share/wrf_timeseries.F turns them by cosa and sina to get earth_u"),
    axes=Fact({"x": r"west_east\w*", "y": r"south_north\w*"}, "the output of WRF 3.8.1"),
    written_dates=Fact("Times", "external/io_netcdf/wrf_io.F90: GetTimeIndex writes DateStr"),
)
