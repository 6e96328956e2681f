"""Reads the eddies that `mpisea.eddies` has added to a field's file."""

import dataclasses

import numpy as np

from mpisea.common.errors import InputError
from mpisea.flows.eddy import ANGLES, BOUNDARY_POINTS, LETTERS, Eddy
from mpisea.oceans.field import FieldSpec
from mpisea.readers.projection import projector
from mpisea.readers.source import Source


def _on_map(eddy: Eddy, made_on: str, spec: FieldSpec) -> Eddy:
    """An eddy that was found on the map `made_on`, or else on the file's axes, on a field's map."""
    x, y = eddy.outline()
    # The centre is moved with the outline, as its last point.
    x, y = np.append(x, eddy.x), np.append(y, eddy.y)
    if made_on and spec.projection not in ("", made_on):
        x, y = projector(spec.projection)(*projector(made_on)(x, y, inverse=True))
    elif spec.own_axes and not made_on:
        x, y = spec.own_axes.to_map(x, y)
    else:
        return eddy
    rim = x[:-1] - x[-1] + 1j * (y[:-1] - y[-1])
    boundary = np.interp(ANGLES, np.angle(rim), abs(rim), period=2 * np.pi)
    return Eddy(
        float(x[-1]), float(y[-1]), eddy.radius, boundary, name=eddy.name, number=eddy.number
    )


def _why_no_eddies(source: Source) -> str:
    """Why a field has no list of eddies that holds for this run; empty if it has one."""
    label = source.label
    lists = source.files.named("eddy_radius")
    if len(lists) != 1:
        problem = "several lists of eddies" if lists else "no eddies"
        return f"{label} lists {problem}. Find them with 'python -m mpisea.eddies'."
    found_in = lists[0].file.text("eddies_found_in")
    if found_in not in ("", source.selection):
        return (
            f"The eddies of {label} were found in {found_in}, but this run starts from "
            f"{source.selection}. Choose the same --time and --depth, or find them again."
        )
    return ""


def listed_eddies(source: Source, spec: FieldSpec) -> list[Eddy]:
    """All of a field's eddies, on its map. There are none if it has no list that holds."""
    if _why_no_eddies(source):
        return []
    variables = source.files.named("eddy_radius")[0].file.variables
    # Another program's field may have a variable of this name, such as the deformation radius.
    if not all(name in variables for name in ("eddy_x", "eddy_y")):
        return []
    count = variables["eddy_radius"].flat().size
    return read_eddies(source, spec, tuple(map(str, range(count))))


def read_eddies(source: Source, spec: FieldSpec, names: tuple[str, ...]) -> list[Eddy]:
    """The eddies that `names` give by number or letter, on the field's map."""
    if problem := _why_no_eddies(source):
        raise InputError(problem)
    label = source.label
    file = source.files.named("eddy_radius")[0].file
    x, y, radius = (file.variables[f"eddy_{name}"].flat() for name in ("x", "y", "radius"))
    known = {str(k): k for k in range(radius.size)}
    known |= dict(
        zip(LETTERS, np.atleast_1d(file.attributes.get("paper_eddies", [])), strict=False)
    )
    distances = np.outer(radius, np.ones(BOUNDARY_POINTS))
    if "eddy_boundary_x" in file.variables:
        edge_x, edge_y = (
            file.variables[f"eddy_boundary_{a}"].read(("eddy", "vertex")) for a in "xy"
        )
        distances = np.hypot(edge_x - x[:, None], edge_y - y[:, None])
    made_on = file.text("eddies_projection")
    if spec.projection and not (made_on or spec.own_axes) and "eddy_longitude" in file.variables:
        places = (file.variables[f"eddy_{name}"].flat() for name in ("longitude", "latitude"))
        x, y = projector(spec.projection)(*places)
    eddies = []
    for name in names:
        k = known.get(name.upper())
        if k is None:
            letters = "".join(f", {letter}" for letter in LETTERS if letter in known)
            choice = f"Choose from 0 to {radius.size - 1}{letters}." if known else "It has none."
            raise InputError(f"{label} has no eddy '{name}'. {choice}")
        place = float(x[k]), float(y[k]), float(radius[k])
        eddy = Eddy(*place, distances[k], name=name.upper(), number=int(k))
        eddy = _on_map(eddy, made_on, spec)
        scale = float(spec.map.scale(*np.array([[eddy.x], [eddy.y]]))[0]) if spec.map else 1.0
        eddies.append(dataclasses.replace(eddy, scale=scale))
    return eddies
