"""What a user asks to be read, and from where."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from mpisea.readers.field_options import FieldOptions
from mpisea.readers.release_times import ReleaseTimes


@dataclass(frozen=True)
class Request(FieldOptions):
    """Which part of which files to read. Fields are named as the options are."""

    flow: Any
    """A path, a pattern or an xarray Dataset, or several of them."""
    start_time: str | None = None
    snapshot_hours: float | None = None
    days: float | None = None
    """How long the field must last. None asks for one snapshot."""
    has_wind: bool = False
    """Whether a wind is read too. A frozen ocean then leaves `start_time` to the wind."""
    may_pack: bool = False
    """Whether a periodic field may be held in 16 bits, which suits floes but not tracers."""
    is_wind: bool = False
    """Whether these files hold the wind, not the ocean."""
    is_table: bool = False
    """Whether they are a table of the current, which cannot be frozen as a field can."""
    releases: ReleaseTimes | None = None
    """The floes' own release times, if they have such. `days` then counts from each."""
    leader: Any = None
    """The description of a table of the current, whose start a wind must share."""

    @property
    def is_field(self) -> bool:
        """Whether these files are an ocean on a grid, which has options of its own."""
        return not (self.is_wind or self.is_table)

    def flag(self, name: str) -> str:
        """The flag that sets a field, for messages."""
        return ("--wind-" if self.is_wind else "--") + name.replace("_", "-")


def request_of(options: Any, **more: Any) -> Request:
    """The request for the ocean that a command's options make."""
    names = [field.name for field in dataclasses.fields(Request)]
    given: dict[str, Any] = {
        name: getattr(options, name) for name in names if hasattr(options, name)
    }
    given["has_wind"] = getattr(options, "wind", None) is not None
    return Request(**given | more)


def wind_request_of(options: Any, **more: Any) -> Request:
    """The request for the wind.

    It takes the options `wind`, `wind_u_variable`, `wind_v_variable`, `wind_components` and
    `wind_member`, and shares the others below with the ocean.
    """
    own = ("u_variable", "v_variable", "components", "member")
    shared = ("region", "coriolis", "start_time", "longest_gap_hours", "days")
    given: dict[str, Any] = {name: getattr(options, f"wind_{name}", None) for name in own}
    given |= {name: getattr(options, name, None) for name in shared}
    return Request(options.wind, is_wind=True, **given | more)
