"""The options that choose what to read from a user's file of currents."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from mpisea.common import values
from mpisea.common.options import option
from mpisea.common.values import Many, Number
from mpisea.readers.cf import Request

DEFAULT_CORIOLIS = 1e-4


@dataclass(frozen=True, kw_only=True)
class FieldOptions:
    u_variable: str | None = option(None, values.text, "the file's eastward or x velocity")
    v_variable: str | None = option(None, values.text, "the file's northward or y velocity")
    ssh_variable: str | None = option(None, values.text, "take the current from this height")
    time: str | None = option(
        None, values.text, "freeze the ocean at this index or date", group="time"
    )
    depth: float | None = option(None, Number(0, 12000), "take the level nearest to this (m)")
    region: tuple[float, ...] | None = option(
        None, Many(Number(), 4), "read only WEST EAST SOUTH NORTH, in degrees or m as the grid is"
    )
    coriolis: float | None = option(
        None, Number(-1e-3, 1e-3), "f (1/s), negative in the south; else from the latitude, or 1e-4"
    )


def request_of(options: Any, **more: Any) -> Request:
    names = [field.name for field in dataclasses.fields(Request)]
    given: dict[str, Any] = {name: getattr(options, name, None) for name in names}
    return Request(**given | more)
