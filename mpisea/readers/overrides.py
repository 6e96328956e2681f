"""Puts the user's units and shift of time in place of what the files' variables say."""

from mpisea.common.constants import HOUR
from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.coordinates import axis_of, horizontal_dimensions
from mpisea.readers.field_options import DEGREES
from mpisea.readers.files import Files, Variable
from mpisea.readers.request import Request
from mpisea.readers.snapshots import SI_UNITS


def set_axis_unit(files: Files, variable: Variable, unit: str) -> None:
    """Give a variable's two axes a unit, in every file that has them."""
    if unit != DEGREES and not cf.unit_size(unit, "m"):
        raise InputError(f"--axis-unit takes {DEGREES} or a length such as km, not '{unit}'.")
    units = ("degrees_north", "degrees_east") if unit == DEGREES else (unit, unit)
    for dimension, own_unit in zip(horizontal_dimensions(files, variable), units, strict=True):
        axis = axis_of(files, variable, dimension)
        if axis is None:
            raise InputError(
                f"{variable.file.label} has no axis along '{dimension}'. Leave out --axis-unit."
            )
        for item in files.named(axis.name):
            item.attributes["units"] = own_unit


def apply_overrides(files: Files, series: dict[str, list[Variable]], request: Request) -> None:
    """Change the view of the files, and not the files. `series` has what is read, by kind."""
    for kind, pieces in series.items():
        if request.unit and not cf.unit_size(request.unit, SI_UNITS[kind]):
            raise InputError(
                f"{request.flag('unit')} takes a unit of '{pieces[0].name}', such as "
                f"{SI_UNITS[kind].replace('**', '')}, not '{request.unit}'."
            )
        if request.axis_unit:
            set_axis_unit(files, pieces[0], request.axis_unit)
        for piece in pieces:
            if request.unit:
                piece.attributes["units"] = request.unit
            if request.shift_hours is not None:
                piece.shift = request.shift_hours * HOUR
