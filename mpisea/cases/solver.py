"""Moves the floes of a case: as tracers, in free drift, or colliding in a box."""

import functools
from dataclasses import dataclass

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.random_numbers import point_shares
from mpisea.common.constants import FLOES_PER_POINT_SET
from mpisea.floes.box import collide
from mpisea.floes.contact import Material
from mpisea.floes.drift import drift
from mpisea.floes.dynamics import Model
from mpisea.floes.passive import passive_tracks
from mpisea.floes.random_points import with_random_points
from mpisea.floes.rules import Rule
from mpisea.floes.shapes import rule_of
from mpisea.floes.tracks import Floes, Pause, Saving, Tracks, as_tracks, make_fleet, never_saved
from mpisea.flows.flow import Flow

TOLERANCE = 0.5
"""The estimated error of one step (m), of the embedded third-order method."""


@dataclass(frozen=True)
class Solver:
    """What all cases share. The fields after `material` are the options of those names."""

    material: Material
    tracer: bool
    step_factor: float
    random_points: int | None
    seed: int

    def tracks(
        self,
        flow: Flow,
        case: Case,
        floes: Floes,
        first: int,
        times: np.ndarray,
        pause: Pause,
        saving: Saving = never_saved,
    ) -> Tracks:
        """At `times` (s), of floes numbered from `first` on in their case."""
        if self.tracer:
            return passive_tracks(flow, floes, times, self.step_factor, pause)
        rule = rule_of(case.shape, case.rings)
        if not self.random_points:
            return self.integrate(flow, case, rule, floes, times, pause, saving)
        groups = (first + np.arange(floes.x.size)) // (
            case.box.floes if case.box else FLOES_PER_POINT_SET
        )
        parts = []
        for group in range(groups[0], groups[-1] + 1):
            draw = functools.partial(point_shares, self.seed, group)
            random_rule = with_random_points(rule, case.shape, self.random_points, draw)
            some = chosen(floes, groups == group)
            parts.append(self.integrate(flow, case, random_rule, some, times, pause, saving))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def integrate(
        self,
        flow: Flow,
        case: Case,
        rule: Rule,
        floes: Floes,
        times: np.ndarray,
        pause: Pause,
        saving: Saving,
    ) -> Tracks:
        model = Model(flow.sampler, rule, case.forcing, flow.chart, flow.air)
        material = self.material
        if case.box:
            size = case.box.size
            return collide(
                flow, model, floes, size, material, times, self.step_factor, pause, saving
            )
        fleet, tolerance = make_fleet(floes, material.density), TOLERANCE * self.step_factor**4
        return as_tracks(drift(flow, model, fleet, times, tolerance, pause), floes.x.size)


def chosen(floes: Floes, which: np.ndarray) -> Floes:
    """Some of the floes, by their indices or a mask."""
    return Floes(**{name: values[which] for name, values in vars(floes).items()})
