"""What a user asks to be read, and from where."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Request:
    """Which part of which files to read. Fields are named as the options are."""

    flow: Any
    """A path, a pattern or an xarray Dataset, or several of them."""
    u_variable: str | None = None
    v_variable: str | None = None
    ssh_variable: str | None = None
    components: str | None = None
    land: str | None = None
    time: str | None = None
    depth: float | None = None
    level: int | None = None
    member: int | None = None
    region: tuple[float, ...] | None = None
    coriolis: float | None = None
    start_time: str | None = None
    snapshot_hours: float | None = None
    longest_gap_hours: float | None = None
    days: float | None = None
    """How long the field must last. None asks for one snapshot."""
    has_wind: bool = False
    """Whether a wind is read too. A frozen ocean then leaves `start_time` to the wind."""
    may_pack: bool = False
    """Whether a periodic field may be held in 16 bits, which suits floes but not tracers."""
    is_wind: bool = False
    """Whether these files hold the wind, not the ocean."""

    def flag(self, name: str) -> str:
        """The flag that sets a field, for messages."""
        return ("--wind-" if self.is_wind else "--") + name.replace("_", "-")
