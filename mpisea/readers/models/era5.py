"""ERA5, as the Climate Data Store sends it in netCDF."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "ERA5",
    attributes={},
    names=("expver",),
    merged_dimension=Fact(
        "expver",
        "ECMWF's forum, 'ERA5 CDS requests which return a mixture of ERA5 and ERA5T data'",
    ),
)
