"""pyqg: layers of a doubly periodic ocean, as its to_dataset() gives them."""

from mpisea.readers.facts import Fact, Model, Top

MODEL = Model(
    "pyqg",
    attributes={"pyqg.*": ""},
    currents=Fact((("ufull", "vfull"),), "pyqg/xarray_output.py"),
    parts=Fact({"u": "lacks the layer's mean flow"}, "pyqg/kernel.pyx: ufull is u + Ubg"),
    top=Fact(Top("lev", "least"), "pyqg/qg_model.py: Ubg is [U1, U2], and U1 is the upper"),
    metric_axes=Fact("[xy]", "pyqg/model.py scales them by L and W, though they say 'grid point'"),
    is_periodic=Fact(True, "docs/equations/notation_twolayer_model.rst"),
)
