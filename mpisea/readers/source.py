"""The one description in which all reading ends, for currents and winds alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mpisea.common.errors import InputError

# Every rank imports this file, and only those that read need the rest.
if TYPE_CHECKING:
    from mpisea.readers.components import Pointing
    from mpisea.readers.files import Files
    from mpisea.readers.land import Land
    from mpisea.readers.notes import Notes
    from mpisea.readers.places import Places
    from mpisea.readers.request import Request
    from mpisea.readers.snapshots import Snapshots
    from mpisea.readers.times import Span, Timeline
    from mpisea.readers.window import Window

MOST_POINTS = 4096
"""A fine grid has at most so many points a side. A file's grid may have as many as a square of
this side."""
ABSURD_CURRENT = 5.0
"""No ocean has this speed (m/s) in both components at once."""
Fields = dict[str, np.ndarray]


def check_for_fill(u: np.ndarray, v: np.ndarray, label: str) -> None:
    """Refuse a current that has one absurd value in both components, such as −9.99 m/s."""
    is_absurd = (abs(u) >= ABSURD_CURRENT) & (u == v)
    if is_absurd.any():
        raise InputError(
            f"{label} has {u[is_absurd][0]:g} m/s in both components, which looks like a mark for "
            "land. Set it as their _FillValue, or name a mask with --land."
        )


@dataclass(frozen=True)
class Source:
    """What some files hold for a run. A pickled copy can read those that are on disk."""

    files: Files
    request: Request
    """What was asked for, without its `flow`, which may be data in memory."""
    names: dict[str, str]
    """The variables' names, by kind: u and v, or psi, or ssh."""
    periodic: bool
    timeline: Timeline
    span: Span
    window: Window
    pointing: Pointing
    land: Land
    selection: str
    """What is read first. An eddies file keeps this text, to be compared with a sweep's."""
    understood: tuple[str, ...]
    """The model, variables, level, times and grid, in words."""
    notes: Notes
    snapshots: Snapshots

    @property
    def label(self) -> str:
        return self.files.label

    @property
    def places(self) -> Places:
        return self.window.places

    def snapshot(self, number: int) -> Fields:
        """The chosen variables by kind, at the time `span.times[number]`. Land is NaN."""
        index = self.span.indices[number]
        self.snapshots.check_places(index)
        fields = self.fields_with_water(index)
        if number == 0 and self.span.blend:
            self.snapshots.check_places(index + 1)
            later = self.fields_with_water(index + 1)
            share = self.span.blend
            fields = {kind: part + share * (later[kind] - part) for kind, part in fields.items()}
        return fields

    def fields_with_water(self, index: int) -> Fields:
        """One of the files' snapshots, with NaN on land. One that is all missing is refused."""
        fields = self.snapshots.fields_at(index)
        fields = {kind: np.where(self.land.points, np.nan, part) for kind, part in fields.items()}
        if "u" in fields and not self.request.is_wind:
            check_for_fill(fields["u"], fields["v"], self.label)
        if np.isnan(sum(fields.values())).all():
            cure = "Mend or remove it" if self.timeline.count > 1 else "Check the file"
            raise InputError(
                f"{self.label} has no {'wind' if self.request.is_wind else 'water'} here: all of "
                f"{self.timeline.name(index)} is missing. {cure}, or choose another --region"
                + ("." if self.request.is_wind else " or --depth.")
            )
        return fields
