"""The ocean of a sweep and the wind over it, in a form that can be sent to every rank."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from mpisea.cases.hindcasts.along_tracks import AlongTracks
from mpisea.cases.stream_function import SampledFunction
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import Pole, gridded_air, moving_grid
from mpisea.flows.uniform import UniformCurrent
from mpisea.oceans.field import FieldSpec
from mpisea.oceans.own_axes import OwnAxes
from mpisea.oceans.series import Loaded, Series
from mpisea.oceans.uniform_series import TableSeries
from mpisea.oceans.wind_spec import WindSpec
from mpisea.readers.calendars import Date
from mpisea.readers.notes import NO_NOTES, Notes

Contents = dict[str, Series | SampledFunction | TableSeries]
"""What fills each of `Ocean.parts`, by its option. `fill` does so, and says what it found."""


@dataclass(frozen=True)
class Ocean:
    source: Flow | FieldSpec
    """An analytic flow, or all of a field but its values."""
    coriolis: float
    """f (1/s)."""
    eddies: list[Eddy]
    """The eddies to release floes round. With none, they are released over the whole field."""
    projection: str = ""
    name: str = FIELD_FLOW
    constants: dict[str, float] = dataclasses.field(default_factory=dict)
    """The constants of an analytic flow, by their options' names."""
    wind: WindSpec | None = None
    """The wind of `--wind`. A steady wind belongs to a case."""
    known_eddies: list[Eddy] = dataclasses.field(default_factory=list)
    """All that the flow has, whether floes are released round them or not."""
    current: WindSpec | None = None
    """The current of a table. `source` is then water at rest, which gives the map."""
    observed: dict[str, AlongTracks] = dataclasses.field(default_factory=dict)
    """What each floe feels along its own observed track, by the option wind or flow."""
    first_release: Date | None = None
    """The run's start, if floes have their own dates and nothing else moves."""
    change_rate: float = 0.0
    """How fast the current changes (1/s), as `ChangeRate` measures it."""

    def part_sizes(self) -> dict[str, int]:
        """How many single-precision numbers each node must hold of each input, in their order."""
        field = self.source if isinstance(self.source, FieldSpec) else None
        specs = {"flow": field, "wind": self.wind, "current": self.current}
        return {name: spec.size for name, spec in specs.items() if spec}

    @property
    def memory_size(self) -> int:
        return sum(self.part_sizes().values())

    def series(self) -> dict[str, FieldSpec | WindSpec]:
        """All that changes with the date, by what messages call it."""
        field = self.source if isinstance(self.source, FieldSpec) else None
        specs = {"ocean": field, "current": self.current, "wind": self.wind}
        return {name: spec for name, spec in specs.items() if spec and spec.times.size > 1}

    @property
    def snapshot_times(self) -> np.ndarray:
        """The times (s) of the snapshots of all the `series`."""
        return np.unique(np.concatenate([[0.0], *(spec.times for spec in self.series().values())]))

    @property
    def start(self) -> Date | None:
        """The date of the run's start, if anything has dates."""
        dates = [spec.start for spec in (self.wind, self.current) if spec and spec.start]
        of_field = self.source.start if isinstance(self.source, FieldSpec) else None
        return self.first_release or next(iter(dates), of_field)

    @property
    def snapshots(self) -> int:
        """0 for an analytic flow, 1 for a frozen field, and more for a moving one."""
        return self.source.times.size if isinstance(self.source, FieldSpec) else 0

    @property
    def is_moving(self) -> bool:
        """Whether the current changes with time."""
        return bool({"ocean", "current"} & self.series().keys()) or "flow" in self.observed

    @property
    def has_varying_wind(self) -> bool:
        return bool(self.wind) or "wind" in self.observed

    @property
    def own_axes(self) -> OwnAxes | None:
        return self.source.own_axes if isinstance(self.source, FieldSpec) else None

    @property
    def has_edges(self) -> bool:
        return isinstance(self.source, FieldSpec) and not self.source.periodic

    @property
    def speed_at_release(self) -> float:
        """U (m/s), the top speed to which the wind stress ratio refers."""
        if isinstance(self.source, FieldSpec):
            return self.source.at_release.top_speed
        return self.source.top_speed

    @property
    def top_wind(self) -> float:
        """The fastest wind of `--wind` (m/s), or 0 without one."""
        return self.top_of("wind", self.wind)

    @property
    def top_speed(self) -> float:
        """The fastest current (m/s)."""
        return self.source.top_speed + self.top_of("flow", self.current)

    def top_of(self, option: str, spec: WindSpec | None) -> float:
        if option in self.observed:
            return float(abs(self.observed[option].values).max())
        return spec.top_speed if spec else 0.0

    @property
    def notes(self) -> dict[str, Notes]:
        """What reading assumed and doubted, by the option that named the files."""
        flow = self.source.notes if isinstance(self.source, FieldSpec) else NO_NOTES
        return {"flow": flow, "wind": self.wind.notes if self.wind else NO_NOTES}

    def warn(self) -> None:
        for notes in self.notes.values():
            notes.warn()

    def with_scales(self, loaded: dict[str, Loaded]) -> "Ocean":
        """With the scales of all the snapshots, which loading found in each of `parts`."""
        source = self.source
        wind = self.wind
        current = self.current
        change_rate = self.change_rate
        if isinstance(source, FieldSpec):
            source = source.with_scales(loaded["flow"].scales)
            source = dataclasses.replace(source, notes=source.notes + loaded["flow"].notes)
            change_rate += loaded["flow"].change_rate
        if wind:
            wind = dataclasses.replace(wind, top_speed=loaded["wind"].scales.top_speed)
        if current:
            current = dataclasses.replace(current, top_speed=loaded["current"].scales.top_speed)
            change_rate += loaded["current"].change_rate
        return dataclasses.replace(
            self, source=source, wind=wind, current=current, change_rate=change_rate
        )

    def parts(self, memory: np.ndarray) -> dict[str, np.ndarray]:
        """The memory of each input of `part_sizes`. With no memory there are none."""
        sizes = self.part_sizes()
        pieces = np.split(memory, np.cumsum(list(sizes.values()), dtype=int))
        return {name: piece for name, piece in zip(sizes, pieces, strict=False) if piece.size}

    def flow(self, memory: np.ndarray) -> Flow:
        """Without what is `observed`, which differs from floe to floe: see `Staggering`."""
        source = self.source
        wind = self.wind
        current = self.current
        parts = self.parts(memory)
        flow = source.flow(parts["flow"]) if isinstance(source, FieldSpec) else source
        sampler = flow.sampler
        air = flow.air
        if current:
            grid = moving_grid(current.x, current.y, current.times, current.view(parts["current"]))
            sampler = UniformCurrent(grid, Pole.at(current.pole), sampler)
        if wind:
            # Each case gives the air its own drag.
            air = gridded_air(wind.x, wind.y, wind.times, wind.view(parts["wind"]), 0.0, wind.pole)
        return dataclasses.replace(
            flow,
            sampler=sampler,
            air=air,
            top_speed=self.top_speed,
            top_wind=self.top_wind,
            snapshot_times=self.snapshot_times,
        )
