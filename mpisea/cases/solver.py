"""Moves the floes of a case: as tracers, in free drift, or colliding in a box."""

import functools
from dataclasses import dataclass

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.random_numbers import point_shares
from mpisea.common.constants import FLOES_PER_POINT_SET
from mpisea.floes.collisions.box import collide
from mpisea.floes.drift import drift, step_tolerance
from mpisea.floes.dynamics import TILTS, Model
from mpisea.floes.passive import passive_tracks
from mpisea.floes.random_points import Draw, with_random_points
from mpisea.floes.rules import MixedRule, Rule, mixed_rule
from mpisea.floes.shapes import rule_of
from mpisea.floes.tracks import Checkpointing, Floes, Pause, Tracks, make_fleet, never_saved
from mpisea.flows.flow import Flow
from mpisea.flows.packed_grid import for_floes

MIXED_AT_ONCE = 512
"""So many drifting floes of unlike shapes are moved at a time, which bounds their rules' memory."""


@dataclass(frozen=True)
class Solver:
    """What all cases share. The fields are the options of those names."""

    tracer: bool
    step_factor: float
    random_points: int | None
    seed: int
    tilt: str

    def tracks(
        self,
        flow: Flow,
        case: Case,
        floes: Floes,
        numbers: np.ndarray,
        times: np.ndarray,
        pause: Pause,
        saving: Checkpointing = never_saved,
    ) -> Tracks:
        """At `times` (s), of the floes that have these `numbers` in their case."""
        if self.tracer:
            return passive_tracks(flow, floes, times, self.step_factor, pause)
        if not (case.mix or self.random_points):
            rule = rule_of(case.shape, case.rings)
            return self.integrate(flow, case, rule, floes, times, pause, saving)
        parts = []
        order = []
        for group, members in self.groups(flow, case, floes, numbers, pause):
            some = chosen(floes, members)
            draw = functools.partial(point_shares, self.seed, group)
            rules = self.rules(flow, case, some, draw)
            parts.append(self.integrate(flow, case, rules, some, times, pause, saving))
            order.append(members)
        return joined(parts, order)

    def groups(
        self, flow: Flow, case: Case, floes: Floes, numbers: np.ndarray, pause: Pause
    ) -> list[tuple[int, np.ndarray]]:
        """The floes that are moved together, each time with the number of their random points."""
        order = np.arange(floes.x.size)
        if case.mix:
            # A batch costs as much as its floe with the most nodes, so like goes with like.
            rules = case.mix.rules(floes, flow.detail, pause)
            order = np.argsort([rule.node_count for rule in rules], kind="stable")
        if case.box:
            return [(int(numbers[0]) // case.box.floes, order)]
        if not self.random_points:
            return [(0, order[k : k + MIXED_AT_ONCE]) for k in range(0, order.size, MIXED_AT_ONCE)]
        sets = numbers[order] // FLOES_PER_POINT_SET
        return [(number, order[sets == number]) for number in np.unique(sets).tolist()]

    def rules(self, flow: Flow, case: Case, floes: Floes, draw: Draw) -> Rule | MixedRule:
        """The quadrature rule of one of the `groups`."""
        shapes = floes.shape if case.mix else [case.shape]
        rules = (
            case.mix.rules(floes, flow.detail) if case.mix else [rule_of(case.shape, case.rings)]
        )
        if count := self.random_points:
            pairs = zip(rules, shapes, strict=True)
            rules = [with_random_points(rule, shape, count, draw) for rule, shape in pairs]
        return mixed_rule(rules) if case.mix else rules[0]

    def integrate(
        self,
        flow: Flow,
        case: Case,
        rule: Rule | MixedRule,
        floes: Floes,
        times: np.ndarray,
        pause: Pause,
        saving: Checkpointing,
    ) -> Tracks:
        sampler = for_floes(flow.sampler, case.sizes.smallest, flow.detail)
        air = case.physics.air(flow.air)
        model = Model(sampler, rule, case.forcing, flow.chart, air, TILTS[self.tilt])
        material = case.physics.material()
        if case.box:
            size = case.box.size
            return collide(
                flow, model, floes, size, material, times, self.step_factor, pause, saving
            )
        fleet = make_fleet(floes, material.density)
        # The method is of fourth order, so this scales the steps by `step_factor`.
        tolerance = step_tolerance(flow, case.sizes.smallest) * self.step_factor**4
        tracks = drift(flow, model, fleet, times, tolerance, pause, case.drift_speed(flow.top_wind))
        return {name: values[: floes.x.size] for name, values in tracks.items()}


def chosen(floes: Floes, which: np.ndarray) -> Floes:
    """Some of the floes, by their indices or a mask."""
    return Floes(**{name: values[which] for name, values in vars(floes).items()})


def joined(parts: list[Tracks], members: list[np.ndarray]) -> Tracks:
    """The tracks of several groups of floes, in the order that the groups were chosen from."""
    back = np.argsort(np.concatenate(members))
    return {name: np.concatenate([part[name] for part in parts])[back] for name in parts[0]}
