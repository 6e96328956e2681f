"""Where floes start. A floe's release depends only on the seed and its number in the case."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.hindcasts.staggering import Staggering
from mpisea.cases.mixes import dealt
from mpisea.cases.random_numbers import ANGLE, PLACE, SIZE, TABLE_ROW, uniform
from mpisea.cases.solver import chosen
from mpisea.common.errors import BoxFailed, BoxFailure, InputError
from mpisea.floes.collisions.packing import overlapping, pack
from mpisea.floes.rules import Rule
from mpisea.floes.shapes import rule_of
from mpisea.floes.tracks import Floes, Pause
from mpisea.flows.flow import Flow

MOST_TRIES = 5000
"""The places drawn for one floe, in search of water. They find it if it is 0.3 % of the area."""
MOST_ROWS_NAMED = 6
FLOES_CHECKED_AT_ONCE = 1000
MOST_PACKINGS = 12
"""The tries to pack one box. If half of all tries jam, one box in 4,000 is still lost."""


@dataclass(frozen=True)
class Release:
    name: str
    """uniform, center, or what messages call the table."""
    table: dict[str, np.ndarray]
    """The table's columns in SI, where NaN leaves the value to the case; empty without one."""
    seed: int
    angle: float | None
    """The angle (degrees) of every floe's long axis, if one was asked for."""
    reach: float
    """Round a field's eddy, in its radii."""
    whole_flow: bool
    """Whether drifting floes are scattered over all the flow, even if their case has an eddy."""
    has_land: bool
    staggering: Staggering | None = None
    """Only if the floes have their own release times."""
    has_unusual_columns: bool = False
    """Whether the table has any, as `ReleaseTable` defines them."""

    @property
    def listed(self) -> bool:
        """Whether floe n is the table's row n. A table with no positions is drawn from."""
        return "x" in self.table

    @property
    def scattered(self) -> bool:
        return not self.listed and self.name != "center"

    @property
    def turning(self) -> bool:
        """Whether floes may turn while they are packed."""
        return self.angle is None and "angle" not in self.table

    def of_rows(self, rows: np.ndarray) -> "Release":
        """With only these rows of the table, in this order."""
        table = {name: column[rows] for name, column in self.table.items()}
        staggering = self.staggering.of_rows(rows) if self.staggering else None
        return replace(self, table=table, staggering=staggering)

    def floes(self, flow: Flow, case: Case, numbers: np.ndarray, pause: Pause) -> Floes:
        """The floes with these numbers: any of a drifting case, or those of one box."""
        floes = self.drawn(flow, case, numbers)
        if self.scattered and case.box:
            west, _, south, _ = flow.bounds
            for attempt in range(MOST_PACKINGS):
                if packed := self.packed(floes, numbers, case.box.size, pause, attempt):
                    return replace(packed, x=packed.x + west, y=packed.y + south)
            raise BoxFailed(BoxFailure.JAMMED, str(self.jam(case)))
        if self.scattered and self.has_land:
            self.move_to_water(flow, case, numbers, floes)
        return floes

    def drawn(self, flow: Flow, case: Case, numbers: np.ndarray) -> Floes:
        """The floes with these numbers, before they are moved off each other or off the land."""
        x, y = self.places(flow, case, numbers, 0)
        outline = self.outlines(case, numbers)
        own_size = case.sizes.are_outlines
        values = {
            "x": x,
            "y": y,
            "angle": self.angles(case, numbers),
            "radius": case.sizes.listed()[outline] if own_size else self.radii(case, numbers),
            "thickness": np.full(numbers.size, case.thickness),
            "aspect_ratio": np.full(numbers.size, case.shape.aspect_ratio),
            "outline": outline,
        }
        if self.table:
            rows = numbers if self.listed else self.drawn_rows(case, numbers, values["radius"])
            for name, column in self.table.items():
                values[name] = np.where(np.isnan(column[rows]), values[name], column[rows])
        kinds = values.pop("outline"), values.pop("aspect_ratio")
        shape = case.mix.shapes(*kinds) if case.mix else np.full(numbers.size, case.shape)
        return Floes(**values, shape=shape)

    def packed(
        self,
        floes: Floes,
        numbers: np.ndarray,
        size: tuple[float, float],
        pause: Pause,
        attempt: int = 0,
    ) -> Floes | None:
        """Clear of each other, in a box of `size` (m) with its corner at 0; None if they jam.

        Each attempt draws new places. The floes stay the same, so no size or shape is favoured.
        """
        draw = PLACE + 2 * attempt
        return pack(floes, size, uniform(self.seed, numbers, draw, draw + 1), pause, self.turning)

    def jam(self, case: Case) -> InputError:
        cure = "raise --box-floes" if self.turning or case.has_only_discs else "give no angles"
        return InputError(
            f"A concentration of {case.concentration:g} cannot be reached: the floes jam before "
            f"their overlaps are gone. Lower --concentration, or {cure}."
        )

    def places(self, flow: Flow, case: Case, numbers: np.ndarray, attempt: int) -> np.ndarray:
        """Rows of x and y (m). Each attempt draws new ones."""
        draw = PLACE + 2 * attempt
        centred = self.name == "center"
        shares = uniform(self.seed, numbers, draw, draw + 1)
        if case.eddy is None or self.whole_flow:
            corner = np.array(flow.bounds[::2])[:, None]
            extent = np.array(flow.extent)[:, None]
            return corner + extent * (np.full_like(shares, 0.5) if centred else shares)
        if centred:
            return np.outer([case.eddy.x, case.eddy.y], np.ones(numbers.size))
        return np.stack(case.eddy.scatter(shares, self.reach))

    def angles(self, case: Case, numbers: np.ndarray) -> np.ndarray:
        if self.angle is None and self.scattered and not case.has_only_discs:
            return 2 * np.pi * uniform(self.seed, numbers, ANGLE)[0]
        return np.full(numbers.size, math.radians(self.angle or 0))

    def outlines(self, case: Case, numbers: np.ndarray) -> np.ndarray:
        """Each floe's number in the file of outlines, or −1."""
        if not (case.mix and case.mix.outlines):
            return np.full(numbers.size, case.outline)
        if case.box and case.sizes.are_outlines:
            return case.sizes.even_rows(numbers.size)[self.shuffle(numbers)]
        return dealt(self.seed, len(case.mix.outlines), numbers, numbers[0] if case.box else 0)

    def shuffle(self, numbers: np.ndarray) -> np.ndarray:
        """An order for a box's sizes, so that a box which is stored in part is a fair sample."""
        return np.argsort(uniform(self.seed, numbers, SIZE)[0])

    def radii(self, case: Case, numbers: np.ndarray) -> np.ndarray:
        if self.listed:
            return np.full(numbers.size, case.radius)
        if case.box:
            return case.sizes.even(numbers.size)[self.shuffle(numbers)]
        return case.sizes.quantile(uniform(self.seed, numbers, SIZE)[0])

    def drawn_rows(self, case: Case, numbers: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """For each floe, one of the table's rows that have its radius, at random."""
        radii = case.sizes.listed()
        order = np.argsort(radii, kind="stable")
        first = np.searchsorted(radii[order], radius, "left")
        count = np.searchsorted(radii[order], radius, "right") - first
        return order[first + (count * uniform(self.seed, numbers, TABLE_ROW)[0]).astype(int)]

    def move_to_water(self, flow: Flow, case: Case, numbers: np.ndarray, floes: Floes) -> None:
        dry = np.arange(numbers.size)
        for attempt in range(1, MOST_TRIES):
            dry = dry[~afloat(flow, case, chosen(floes, dry))]
            if not dry.size:
                return
            floes.x[dry], floes.y[dry] = self.places(flow, case, numbers[dry], attempt)
        raise InputError(
            f"There is hardly any open water for a floe of radius {case.radius:g} m. "
            "Lower the radius, or choose another --region."
        )

    def check(self, flow: Flow, case: Case) -> None:
        """Refuse a case whose floes cannot start."""
        numbers = np.arange(self.table["x"].size if self.listed else 1)
        if self.listed and case.box:
            floes = self.floes(flow, case, numbers, lambda: None)
            rows = overlapping(floes, case.box.size)[:MOST_ROWS_NAMED] + 1
            if rows.size:
                raise InputError(
                    f"{self.name}: the floes of rows {', '.join(map(str, rows))} overlap in a "
                    f"periodic box {case.box.size[0]:g} m wide. Move them apart, or raise "
                    "--box-periods."
                )
        elif self.has_land:
            parts = np.array_split(numbers, math.ceil(numbers.size / FLOES_CHECKED_AT_ONCE))
            batches = (self.floes(flow, case, part, lambda: None) for part in parts)
            if not any(afloat(flow, case, floes).any() for floes in batches):
                raise InputError(
                    f"Every floe of radius {case.radius:g} m would start on land or outside the "
                    f"field. Check the positions in {self.name}."
                )


def afloat(flow: Flow, case: Case, floes: Floes) -> np.ndarray:
    """Whether each floe lies wholly on water."""
    if case.mix:
        each = [_points_of(rule) for rule in case.mix.rules(floes, flow.detail)]
        most = max(map(len, each))
        nodes = np.array([np.resize(points, most) for points in each])
        angle = floes.angle
    else:
        rule = rule_of(case.shape, case.rings)
        nodes = _points_of(rule)
        angle = floes.angle * rule.turning
    axes = floes.radius * flow.scale(floes.x, floes.y) * np.exp(1j * angle)
    points = (floes.x + 1j * floes.y)[:, None] + axes[:, None] * nodes
    return np.isfinite(flow.at(points.real, points.imag)).all(axis=(0, 2))


def _points_of(rule: Rule) -> np.ndarray:
    """Wherever a floe samples the ocean, as x + iy in radii from its centroid."""
    return np.concatenate([[0], rule.nodes[:, :2] @ (1, 1j), rule.rim[:, :2] @ (1, 1j)])
