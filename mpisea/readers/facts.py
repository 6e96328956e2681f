"""The form in which a file of `models/` says what is known of one model or product.

Every name in a fact is a regular expression, which must match a whole name.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Fact(Generic[Value]):
    """One thing that is known of a model, and how it is known."""

    value: Value
    source: str
    """The place in the model's source, manual or output that says so."""


class Top(NamedTuple):
    """Which end of a dimension of levels is the surface, whatever its attribute `positive` says.

    A model that names a dimension here thereby says that it counts levels.
    """

    dimension: str
    end: Literal["least", "greatest"]
    """Whether the surface has the least or the greatest coordinate, or index if there is none."""
    numbered_by: str = ""
    """A variable that gives the model's own number, from 1, of each level that was saved."""


class NominalAxes(NamedTuple):
    """Axes in degrees that may only stand in for the true places."""

    label: str
    """Matches the name of the axis of longitude, a space, and its long name."""
    grid_file: str
    """What holds the true places, for messages."""


@dataclass(frozen=True)
class Model:
    """How to recognise one model's files, and what is known of them."""

    name: str
    attributes: Mapping[str, str]
    """A file is this model's if one of these attributes, its own or a field's, holds a match.

    Unlike a name, a value need match only in part, as `re.search` does.
    """
    names: tuple[str, ...] = ()
    """A file is also this model's if each of these matches one of its variables or dimensions."""

    # Words that mean the same in any file, so that they serve one that has lost its other marks.
    currents: Fact[tuple[tuple[str, str], ...]] | None = None
    """The names of u and v. Of two pairs that are otherwise equal, the earlier is taken."""
    own_names: Fact[str] | None = None
    """Velocities along the grid, by names that are seldom given to others."""
    axes: Fact[Mapping[str, str]] | None = None
    """The names of coordinates and dimensions, by their role in `cf.ROLES`."""
    water_masks: Fact[str] | None = None
    """Masks at the cells' centres that are positive in water."""
    faces_before: Fact[str] | None = None
    """Dimensions of a C grid on which face i comes before centre i."""
    faces_after: Fact[str] | None = None
    """Dimensions of a C grid on which face i comes after centre i."""
    centre_columns: Fact[str] | None = None
    """Dimensions that count the columns of a C grid's centres, on which its u cannot lie."""
    nominal_axes: Fact[NominalAxes] | None = None
    merged_dimension: Fact[str] | None = None
    """A dimension of versions, of which only one has values at each time."""

    # What holds only in a file that is recognised.
    along_grid: Fact[str] | None = None
    """Velocities that point along the grid's columns and rows."""
    parts: Fact[Mapping[str, str]] | None = None
    """Velocities that are not the current itself, each with the words that say why."""
    top: Fact[Top] | None = None
    """Which level is the surface."""
    on_faces: Fact[str] | None = None
    """Velocities on the faces of a C grid, though their dimensions do not show it."""
    angular_axes: Fact[str] | None = None
    """Axes x and y that are longitude and latitude if their unit is plain degrees."""
    metric_axes: Fact[str] | None = None
    """Axes in metres, unless their unit is another length or degrees."""
    is_periodic: Fact[bool] | None = None
    """Whether the model's ocean wraps round in both x and y."""
    ranges_are_extremes: Fact[bool] | None = None
    """Whether `valid_range` only reports a field's least and greatest value, and marks no land."""
    stamps_means_at_end: Fact[bool] | None = None
    """Whether a time mean is dated at the end of its period, and not at the middle."""
    written_dates: Fact[str] | None = None
    """A variable with the date of each snapshot as text, such as 2020-03-01_06:00:00."""
    grid_flag: Fact[str] | None = None
    """An attribute that is 1 for vectors along the grid, else 0. 'Eastward' then says nothing."""
