"""Finds the ocean's surface current, or the 10 m wind, among all that a file holds."""

import re
from typing import NamedTuple

from mpisea.common.errors import InputError, suggest
from mpisea.readers import cf, models
from mpisea.readers.files import Files, Variable
from mpisea.readers.notes import NO_NOTES, Notes, assumed
from mpisea.readers.request import Request


class Kind(NamedTuple):
    """Patterns that mark a variable as one thing."""

    standard_name: str
    name: str
    description: str = "$^"
    """A pattern for the name and the long name, of a variable that has a speed's unit."""


def _current_kind(letter: str, axis: str, ward: str, words: str) -> Kind:
    """The patterns of one component of a current, as for u, x, eastward and zonal."""
    return Kind(
        rf"(surface_)?(geostrophic_)?(({ward}|{axis})_sea_water|sea_(water|surface)_{axis}"
        rf"|(baroclinic_)?{ward}_sea_water|{ward}_geostrophic_sea_water)_velocity"
        r"(_assuming_\w+|_at_[uv]_location)?",
        rf"{letter}(o|os|gos|gosa|vel|g|oce|cur)?(_[1dhm])?|water_{letter}|{letter}_velocity",
        rf"\b({ward}|{words})\b.*\b(current|velocity)|\b(ocean|water) current {axis}\b",
    )


def _wind_kind(letter: str, axis: str, ward: str, words: str) -> Kind:
    """The patterns of one component of a wind, as for u, x, eastward and zonal."""
    return Kind(
        rf"({ward}|{axis}|grid_{ward})_wind",
        rf"{letter}_?10[m]?|10{letter}|{letter}as|{letter}_?wi?nd(_?10m?)?|wind_?{letter}"
        rf"|{axis}_wind(_10m)?|{letter}grd_10maboveground",
        rf"\b({ward}|{words}|{letter})\b.*\bwind\b",
    )


OCEAN = {
    "u": _current_kind("u", "x", "eastward", "zonal"),
    "v": _current_kind("v", "y", "northward", "meridional"),
    "psi": Kind(r"stream_?function", "psi|stream_?function"),
    "ssh": Kind(
        r"sea_surface_(height|elevation)(_above_(geoid|(mean_)?sea_level|geopotential_datum))?",
        "ssh|adt|zos|dot|etan?|zeta|sla|ssha|surf_el|sossheig",
    ),
}
WIND = {
    "u": _wind_kind("u", "x", "eastward", "zonal"),
    "v": _wind_kind("v", "y", "northward", "meridional"),
}
NEVER = r"stress|error|uncertainty|deviation|std|variance|squared?|tendency|correction|bias"
NOT_THE_CURRENT = re.compile(
    rf"\b({NEVER}|winds?|air|bottom|floor|seabed|bed|(?<!no )(?<!non )(?<!without )tid(es?|al)"
    r"|(?<!navier )stokes|waves?|ekman|barotropic|(vertically|depth) (integrated|averaged|mean)"
    r"|transport|flux|bolus|induced|due to|weighted|ellipsoid"
    r"|(?<!above )(?<!for )mean sea surface|geoid height"
    r"|(?<!under )(?<!below )(?<!beneath )(?<!under sea )(sea)?ice(?! ocean)|icebergs?)\b"
)
NOT_THE_WIND = re.compile(
    rf"\b({NEVER}|gusts?|shear|current|(?!10 ?m)[1-9]\d* ?m(et(re|er)s?)?"
    r"|\d+ ?(hpa|mb|mbar)|[uv]a?\d{3,})\b"
)


class Sought(NamedTuple):
    """What is looked for among the fields: a current or a wind."""

    kinds: dict[str, Kind]
    excluded: re.Pattern[str]
    """Words of a variable that is something else."""
    choices: list[tuple[str, ...]]
    """The sets of kinds that give it, the best first."""
    noun: str
    """What messages call it. `forms` lists, for them, the variables that can give it."""
    forms: str


CURRENT = Sought(
    OCEAN,
    NOT_THE_CURRENT,
    [("u", "v"), ("psi",), ("ssh",)],
    "current",
    "psi, velocities or sea surface height",
)
WIND_AT_10_M = Sought(WIND, NOT_THE_WIND, [("u", "v")], "10 m wind", "10 m wind")
PARTS = {
    r"assuming sea level|above (mean )?sea level|anomal|^(sla|ssha|[uv]gosa) ": "is an anomaly",
    "mean dynamic": "is a mean over years",
    "neutral": "is the wind that neutral air would have",
    "geostrophic|gos ": "is only the geostrophic part",
    "baroclinic": "is called baroclinic, so may lack the depth mean",
}
"""Words of a variable that is not the whole current or wind, the farthest from it first."""
ONE_POINT = (
    "For a series at one point and one depth, call its variables u_ocean and v_ocean, or u_wind "
    "and v_wind."
)
MESHES = {
    "nele": "FVCOM",
    "nod2": "FESOM",
    "elem": "FESOM",
    "nCells": "MPAS",
    "ncells": "ICON or FESOM",
    "nSCHISM_hgrid_node": "SCHISM",
}
"""The models with unstructured meshes, by the names of their dimensions."""


def _sought_by(request: Request) -> Sought:
    return WIND_AT_10_M if request.is_wind else CURRENT


def description(variable: Variable) -> str:
    """A variable's names as plain words in lower case."""
    texts = variable.name, variable.standard_name, variable.text("long_name", "description")
    return re.sub(r"[\W_]+", " ", " ".join(texts).lower().replace("+", " plus ")).strip() + " "


def says_10_m(variable: Variable) -> bool:
    return bool(re.search(r"(?<!\d)10(?!\d)", description(variable)))


class Shortfall(NamedTuple):
    """How a variable differs from the whole current or wind."""

    rank: int
    """0 for the whole. Of several candidates, only those of the lowest rank count."""
    words: str = ""


def _shortfall(variable: Variable) -> Shortfall:
    """How a variable falls short of the whole, by its model's facts or else by its names."""
    for parts in variable.facts("parts"):
        for pattern, words in parts.items():
            if re.fullmatch(pattern, variable.name):
                return Shortfall(len(PARTS), words)
    for k, (pattern, words) in enumerate(PARTS.items()):
        if re.search(pattern, description(variable)):
            return Shortfall(len(PARTS) - k, words)
    return Shortfall(0)


def _place_among(variable: Variable, pairs_of_models: list, kind: str) -> int | None:
    """Which of a model's pairs of `currents` has this variable as its u or its v."""
    if kind not in ("u", "v"):
        return None
    for pairs in pairs_of_models:
        for place, (u_name, v_name) in enumerate(pairs):
            if re.fullmatch(u_name if kind == "u" else v_name, variable.name, re.IGNORECASE):
                return place
    return None


def _candidates(fields: list[Variable], name: str, sought: Sought) -> list[Variable]:
    """Variables that may be of the kind of this name. Parts count only if there is no whole."""
    if name not in sought.kinds:
        return []
    kind = sought.kinds[name]
    models_names = models.facts("currents") if sought is CURRENT else []
    # What follows 'including' is a part of the variable, as the tide may be, and not its nature.
    own_words = {
        item: re.split(r" (?:includ|plus |with )", description(item))[0] for item in fields
    }
    fields = [item for item in fields if not sought.excluded.search(own_words[item])]
    found = [
        item
        for item in fields
        if re.fullmatch(kind.standard_name, item.standard_name or item.text("long_name"))
        or re.fullmatch(kind.name, item.name.lower())
        or _place_among(item, models_names, name) is not None
    ]
    if not found:
        found = [
            item
            for item in fields
            if re.search(kind.description, description(item)) and cf.unit_size(item.unit, "m/s")
        ]
    best = min((_shortfall(item).rank for item in found), default=0)
    return [item for item in found if _shortfall(item).rank == best]


def _best_of_duplicates(found: list[Variable], kind: str, request: Request) -> list[Variable]:
    """A file may hold a current twice: also its top level alone, or turned to east and north.

    Of those that remain, the one that its model lists first is taken.
    """
    if len(found) < 2:
        return found
    if request.is_wind:
        return [item for item in found if says_10_m(item)] or found
    layered = [
        item
        for item in found
        if any(cf.dimension_role(item.file, name) == "level" for name in item.sizes)
    ]
    surface = [
        item
        for item in found
        if item not in layered and re.search(r"surface|^([uv]os|ss[uv]) ", description(item))
    ]
    if layered and len(layered) + len(surface) == len(found):
        wants_level = request.depth or request.level is not None
        found = surface if surface and not wants_level else layered
    places = [_place_among(item, item.facts("currents"), kind) for item in found]
    best = min((place for place in places if place is not None), default=None)
    return [item for item, place in zip(found, places, strict=True) if place == best]


def refuse_meshes(files: Files, fields: list[Variable]) -> None:
    """Raise if one of these fields lies on an unstructured mesh."""
    variables = list(files.variables())
    dimensions = {name for item in fields for name in item.sizes}
    meshes = [model for name, model in MESHES.items() if name in dimensions]
    meshes += ["UGRID" for item in fields if item.text("mesh")]
    lines = {
        role: {v.long_dimensions for v in variables if cf.role_of(v) == role}
        for role in ("lon", "lat")
    }
    if meshes or any((name,) in lines["lon"] & lines["lat"] for name in dimensions - {"eddy"}):
        raise InputError(
            f"{files.label} holds an unstructured mesh "
            f"({meshes[0] if meshes else 'a list of points'}), which cannot be read. "
            "Interpolate it to a grid of longitude and latitude first."
        )


def naming_flags(request: Request) -> str:
    """The flags that name the variables, for messages."""
    flags = f"{request.flag('u_variable')} and {request.flag('v_variable')}"
    return flags if request.is_wind else f"{flags}, or --ssh-variable alone"


def notes_on(variables: dict[str, Variable], request: Request) -> Notes:
    """What is assumed by taking these variables, by kind, for the current or the wind."""
    notes = NO_NOTES
    kind, first = next(iter(variables.items()))
    named = " and ".join(f"'{item.name}'" for item in variables.values())
    if not all(item.unit for item in variables.values()):
        notes += assumed(f"SI units for {named}", "Else set their 'units', or an ocean's --unit")
    if request.u_variable or request.ssh_variable or kind == "psi":
        return notes
    cure = f"Name others with {naming_flags(request)}"
    whole = _sought_by(request).noun
    for item in variables.values():
        if words := _shortfall(item).words:
            what = f"the whole {whole} comes from {named}, though '{item.name}' {words}"
            return notes + assumed(what, cure)
    is_known = first.standard_name or first.is_listed("along_grid")
    is_known = is_known or (request.is_wind and says_10_m(first))
    if not is_known and _place_among(first, first.facts("currents"), kind) is None:
        notes += assumed(f"the {whole} comes from {named}, as the names suggest", cure)
    return notes


def choose_variables(files: Files, request: Request, periodic: bool) -> dict[str, str]:
    """The names of the variables to read, by kind: u and v, or psi, or ssh."""
    named = {"u": request.u_variable, "v": request.v_variable, "ssh": request.ssh_variable}
    chosen = {kind: name for kind, name in named.items() if name}
    fields = [item for item in files.variables() if len(item.sizes) >= 2 and item.is_numeric]
    names = [item.name for item in fields]
    flags = naming_flags(request)
    if chosen and set(chosen) not in ({"u", "v"}, {"ssh"}):
        raise InputError(f"Give both {flags}.")
    if chosen and not names:
        raise InputError(f"{files.label} has no grid. {ONE_POINT}")
    for name in chosen.values():
        if name not in names:
            hint = suggest(name, names) or f" It has: {', '.join(names)}."
            raise InputError(f"{files.label} has no field '{name}'.{hint}")
    if chosen:
        return chosen
    sought = _sought_by(request)
    choices = sought.choices
    if periodic:
        choices = [("psi",), *choices]
    for kinds in choices:
        found = {kind: _candidates(fields, kind, sought) for kind in kinds}
        found = {kind: _best_of_duplicates(items, kind, request) for kind, items in found.items()}
        if all(len(items) == 1 for items in found.values()):
            return {kind: items[0].name for kind, items in found.items()}
        listing = "; ".join(
            f"{kind}: {', '.join(item.name for item in items) or 'none'}"
            for kind, items in found.items()
        )
        if all(found.values()):
            raise InputError(
                f"{files.label} has several candidates ({listing}). Name them with {flags}."
            )
        if any(found.values()) and not _candidates(fields, "psi", sought):
            raise InputError(
                f"{files.label} has one component only ({listing}). Give the other's file too, "
                f"or name them with {flags}."
            )
    refuse_meshes(files, list(files.variables()))
    raise InputError(
        f"{files.label} has no {sought.forms} that can be recognised among its fields "
        f"({', '.join(names[:40]) or 'none'}). Name them with {flags}."
    )
