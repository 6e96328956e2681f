"""What parameters and quantities are called in figures and printed tables."""

from mpisea.common.statistics.quantities import Quantity
from mpisea.common.sweep_format import CONSTANTS, LABELS

PARAMETERS = {
    "size_ratio": "floe-eddy size ratio $R_f/R_e$",
    "radius": "floe radius",
    "thickness": "thickness",
    "wind_stress_ratio": r"wind stress ratio $\tau_a/\tau_o$",
    "wind_speed": "wind speed",
    "concentration": "ice concentration",
    "aspect_ratio": "aspect ratio",
    "outline": "outline",
    "eddy": "eddy",
}
"""What labels the cases of every sweep. A figure is drawn along the first that varies."""
NAMES = (
    PARAMETERS
    | {name: constant.long_name for name, constant in CONSTANTS.items()}
    | {"trajectory_ratio": "$R_f/R_{traj}$"}
)
EQUIVALENTS = (
    {"size_ratio", "radius", "trajectory_ratio"},
    {"wind_stress_ratio", "wind_speed"},
    {"aspect_ratio", "outline"},
)
"""Each set holds different measures of one swept parameter."""
REFERENCE_WORDS = {"mean": "against the mean under the floe", "center": "against the center value"}
UNIT_WORDS = {"m s-1": "m/s", "s-1": "1/s", "kg m-3": "kg/m³"}


def as_text(words: str) -> str:
    """A user's words, such as a file's name, in a form that matplotlib draws as they are."""
    # A legend leaves out a label that begins with an underscore.
    return (" " if words.startswith("_") else "") + words.replace("$", r"\$")


def _with_units(text: str, units: str, form: str = "{} ({})") -> str:
    """Add units to a text in some `form`. Those of a pure number, "1", are left out."""
    return text if units == "1" else form.format(text, UNIT_WORDS.get(units, units))


def _units_of(parameter: str) -> str:
    return LABELS[parameter].units if parameter in LABELS else "1"


def parameter_label(name: str) -> str:
    return _with_units(NAMES.get(name, name.replace("_", " ")), _units_of(name))


def setting(name: str, value: str) -> str:
    """A parameter with its value and unit, such as "wind speed 5 m/s"."""
    units = "1" if value in ("none", "mixed") else _units_of(name)
    return _with_units(f"{name.replace('_', ' ')} {value}", units, "{} {}")


def quantity_label(about: Quantity, against: str) -> str:
    """The label of a quantity's axis."""
    return _with_units(about.axis_labels.get(against, as_text(about.name)), about.units)


def density_label(about: Quantity) -> str:
    units = "degree" if about.units == "degrees" else about.units
    return _with_units("probability density", units, "{} (per {})")


def heading(about: Quantity) -> str:
    """The quantity's name above a printed table."""
    return _with_units(sentence(about.name), about.units)


def bandwidth_text(about: Quantity, bandwidth: float) -> str:
    return _with_units(f"{bandwidth:g}", about.units, "{} {}")


def sentence(words: str) -> str:
    """Capitalise the first letter. The rest, such as an eddy's letter, keeps its case."""
    return words[:1].upper() + words[1:]
