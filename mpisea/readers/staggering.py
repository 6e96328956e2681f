"""Brings u and v from the faces of a C grid's cells to their centres.

The centres lie in the rows of u and the columns of v.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, models
from mpisea.readers.files import Files, Variable
from mpisea.readers.halo import Twins, find_twins
from mpisea.readers.places import Places, find_places, horizontal_dimensions, no_places
from mpisea.readers.projection import in_degrees, to_cartesian

SAMPLED_LINES = 24
"""Grids are compared on about so many lines each way."""
MOST_OFFSET_MISS = 0.25
"""A point agrees with the usual offset within this share of a cell: half the way to the next
offset."""
LEAST_AGREEING = 0.7
"""This share of the points must agree on the offset. The rest may lie by a pole or a fold."""
SEAM_MISS = 0.4
"""A grid is closed if one more step ends within this share of a step from its first column."""


class Centres(NamedTuple):
    """The points at which both components are wanted."""

    places: Places
    u_shift: float = 0.0
    """The centre of column i lies at u's column i + this."""
    v_shift: float = 0.0
    """The centre of row j lies at v's row j + this."""
    wraps: bool = False
    """Whether u's first column follows its last."""
    twins: dict[str, Twins] | None = None
    """The faces that a curvilinear C grid holds twice, by component."""

    @property
    def staggered(self) -> bool:
        return bool(self.u_shift or self.v_shift)


def _points_at(places: Places, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The points at which some rows and columns cross, as vectors on (point, component)."""
    x, y = (values[np.ix_(rows, columns)].ravel() for values in places.mesh())
    return to_cartesian(x, y, places.geographic)


def _twin_faces(**faces: Places) -> dict[str, Twins]:
    """The faces that each curvilinear grid holds twice, under that grid's keyword."""

    def twins_in(grid: Places) -> Twins:
        return find_twins(
            grid.shape, lambda *at: to_cartesian(grid.x[at], grid.y[at], grid.geographic)
        )

    return {kind: twins_in(grid) for kind, grid in faces.items() if grid.curvilinear}


def offset(u: Places, v: Places) -> np.ndarray | None:
    """How many columns and rows of u the points of v lie on; None unless it is one half-step."""
    rows, columns = (
        np.unique(np.linspace(0, min(sizes) - 2, SAMPLED_LINES).astype(int))
        for sizes in zip(u.shape, v.shape, strict=True)
    )
    here = _points_at(u, rows, columns)
    steps = [_points_at(u, rows, columns + 1) - here, _points_at(u, rows + 1, columns) - here]
    jacobian = np.stack(steps, axis=-1)
    apart = _points_at(v, rows, columns) - here
    known = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(apart).all(axis=1)
    if u.geographic != v.geographic or not known.any():
        return None
    found = (np.linalg.pinv(jacobian[known]) @ apart[known, :, None])[..., 0]
    shift = np.rint(2 * np.median(found, axis=0)) / 2
    agrees = abs(found - shift).max(axis=1) < MOST_OFFSET_MISS
    return shift if np.mean(agrees) > LEAST_AGREEING else None


def is_closed(places: Places) -> bool:
    """Whether the first column lies one step on from the last, all the way round the globe."""
    rows = np.arange(0, places.shape[0], max(1, places.shape[0] // SAMPLED_LINES))
    before, last, first = (_points_at(places, rows, np.array([k])) for k in (-2, -1, 0))
    step, miss = (np.linalg.norm(v, axis=-1) for v in (last - before, 2 * last - before - first))
    allowed = SEAM_MISS * step
    return bool(np.count_nonzero(miss < allowed) > np.count_nonzero(miss >= allowed))


def _between_columns(u: Places, positions: np.ndarray) -> Places:
    """The places of a curvilinear grid, halfway between its columns."""
    west, east = (side(positions).astype(int) % u.shape[1] for side in (np.floor, np.ceil))
    middle = to_cartesian(u.x[:, west], u.y[:, west], u.geographic)
    middle += to_cartesian(u.x[:, east], u.y[:, east], u.geographic)
    if not u.geographic:
        return dataclasses.replace(u, x=middle[..., 0] / 2, y=middle[..., 1] / 2)
    lon, lat = in_degrees(middle)
    return dataclasses.replace(u, x=lon, y=lat)


def _shift_by_layout(variable: Variable, dimension: str, centres: int) -> float:
    """Where centre 0 lies along a dimension of faces, from its length, attributes or name."""
    surplus = variable.sizes[dimension] - centres
    axis = cf.coordinate(variable.file, dimension)
    stated = axis.text("c_grid_axis_shift") if axis else ""
    if abs(surplus) == 1:
        return surplus / 2
    if stated in ("0.5", "-0.5"):
        return -float(stated)
    if not surplus and models.lists("faces_before", dimension):
        return 0.5
    if not surplus and models.lists("faces_after", dimension):
        return -0.5
    raise InputError(
        f"{variable.file.label}: cannot tell on which side of its cells '{variable.name}' lies. "
        "Give the grid file with the places of u and v too."
    )


def _centre_of(u: Variable, v: Variable, rows: str, columns: str) -> Variable:
    """A stand-in for a variable at the centres, by which to look for their places and mask."""
    attributes = {"grid_mapping": u.text("grid_mapping")}
    return Variable(
        attributes, u.name, {rows: u.sizes[rows], columns: v.sizes[columns]}, True, u.file
    )


def _confirms(centres: Places, u: Places, v: Places) -> bool:
    """Whether a grid file puts the centres where the nominal axes of u and v do."""
    if centres.curvilinear or centres.grid_file or v.curvilinear:
        return False
    return bool(np.allclose(centres.x, v.x) and np.allclose(centres.y, u.y))


def find_centres(files: Files, variables: dict[str, Variable]) -> Centres:
    """The grid of one variable, or the common grid of u and v."""
    kind, first = next(iter(variables.items()))
    u = find_places(files, first, kind)
    if "v" not in variables:
        if u is None:
            raise no_places(files, first)
        return Centres(u)
    second = variables["v"]
    u_plane, v_plane = (horizontal_dimensions(files, item) for item in (first, second))
    is_alike = first.file is second.file and u_plane == v_plane
    if (
        u
        and is_alike
        and not u.curvilinear
        and first.text("coordinates") == second.text("coordinates")
    ):
        return Centres(u)
    v = find_places(files, second, "v")
    shift = offset(u, v) if u and v else None
    # Both components lie at the same points, as on an A or a B grid.
    if u and v and shift is not None and not shift.any() and u.shape == v.shape:
        if u_plane != v_plane and not u.curvilinear and models.lists("faces_before", u_plane[1]):
            raise InputError(
                f"{files.label}: '{u_plane[1]}' names the cells' faces, but has the values of "
                f"'{v_plane[1]}'. Mend it, or put both components on the same dimensions."
            )
        return Centres(u)
    if u_plane != v_plane and models.lists("centre_columns", u_plane[1]):
        raise InputError(
            f"{files.label}: '{first.name}' lies on '{u_plane[1]}', and so on the faces that "
            "belong to v. Check the file's dimensions, or put both components at the centres."
        )
    # This is a C grid. The files may give its centres, which are then used as they are.
    plane = u_plane[0], v_plane[1]
    if u_plane != v_plane and not (u and u.curvilinear):
        centres = find_places(files, _centre_of(first, second, *plane), "centre")
        if centres and shift is not None and centres.curvilinear:
            return Centres(centres, float(shift[0]), -float(shift[1]), is_closed(centres))
        if centres and not (u and v):
            u_shift = _shift_by_layout(first, u_plane[1], centres.shape[1])
            v_shift = _shift_by_layout(second, v_plane[0], centres.shape[0])
            wraps = is_closed(centres) and first.sizes[u_plane[1]] == centres.shape[1]
            return Centres(centres, u_shift, v_shift, wraps)
        if centres and u and v and _confirms(centres, u, v):
            u = dataclasses.replace(u, grid_file=None)
    # Else the centres follow from the places of the faces.
    if u is None or v is None:
        raise no_places(files, second if u else first)
    if shift is None or (shift % 1 != 0.5).any() or u.curvilinear != v.curvilinear:
        raise InputError(
            f"{files.label}: '{first.name}' and '{second.name}' lie neither at the same points "
            "nor on the faces of the same cells. Put them on one grid."
        )
    if u.curvilinear:
        places = _between_columns(u, np.arange(v.shape[1]) + shift[0])
    else:
        places = dataclasses.replace(u, x=v.x, latitude=None)
    own_axes = (v.own_axes[0], u.own_axes[1]) if u.own_axes and v.own_axes else None
    places = dataclasses.replace(places, dimensions=plane, own_axes=own_axes)
    return Centres(places, float(shift[0]), -float(shift[1]), is_closed(u), _twin_faces(u=u, v=v))


def to_centres(faces: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A component at the centres, from the two faces on each side, in order.

    Fourth order in open water. A missing face beside a wet cell is a coast, where no water crosses.
    Also gives where a cell's own face has a current, and where both of them have values.
    """
    far_before, before, after, far_after = faces
    flows = [abs(face) > 0 for face in faces]
    centre = (9 * (before + after) - (far_before + far_after)) / 16
    coastal = ~(flows[0] & flows[1] & flows[2] & flows[3])
    centre[coastal] = (np.nan_to_num(before[coastal]) + np.nan_to_num(after[coastal])) / 2
    return centre, flows[1] | flows[2], np.isfinite(before + after)
