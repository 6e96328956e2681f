"""What parameters and quantities are called in figures and printed tables."""

from mpisea.common.quantities import QUANTITIES
from mpisea.common.sweep_format import ROWS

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
"""What a sweep can vary. A figure is drawn along the first that does."""
ALONG = PARAMETERS | {"trajectory_ratio": "$R_f/R_{traj}$"}
FORMULAS = {
    ("rotation", "mean"): r"rotation rate $\Omega_f\,/\,(\overline{\omega}_o/2)$",
    ("rotation", "center"): r"rotation rate $\Omega_f\,/\,(\omega_{o,C}/2)$",
    ("speed", "mean"): r"speed $V_f\,/\,\overline{V}_o$",
    ("speed", "center"): r"speed $V_f\,/\,V_{o,C}$",
    ("angle", "mean"): r"angle deviation $\theta_f - \overline{\theta}_o$",
    ("angle", "center"): r"angle deviation $\theta_f - \theta_{o,C}$",
    ("circulation", "center"): r"track vorticity $\tilde{\omega}_f\,/\,\tilde{\omega}_o$",
}


def with_units(text: str, units: str, form: str = "{} ({})") -> str:
    """A pure number's units, "1", are left out."""
    return text if units == "1" else form.format(text, units.replace(" s-1", "/s"))


def units_of(parameter: str) -> str:
    return ROWS[parameter].units if parameter in ROWS else "1"


def parameter_label(name: str) -> str:
    return with_units(ALONG[name], units_of(name))


def setting(name: str, value: str) -> str:
    """Such as "wind speed 5 m/s"."""
    return with_units(f"{name.replace('_', ' ')} {value}", units_of(name), "{} {}")


def quantity_label(quantity: str, against: str) -> str:
    return with_units(FORMULAS[quantity, against], QUANTITIES[quantity].units)


def density_label(quantity: str) -> str:
    units = QUANTITIES[quantity].units.removesuffix("s")
    return with_units("probability density", units, "{} (per {})")


def heading(quantity: str) -> str:
    """The quantity's name above a printed table."""
    return with_units(QUANTITIES[quantity].name.capitalize(), QUANTITIES[quantity].units)


def bandwidth_text(quantity: str, bandwidth: float) -> str:
    return with_units(f"{bandwidth:g}", QUANTITIES[quantity].units, "{} {}")
