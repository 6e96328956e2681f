"""Notices rotations that run against the drifts, as a wrong sense or a mirror makes them."""

import dataclasses

import numpy as np

from postproc.mapping.fitting import Group, choose_groups, without_gross_outliers
from postproc.mapping.prior import Prior
from postproc.mapping.steps import TURN, Steps
from postproc.mapping.withheld import score


def turn_from_drifts(group: Group, prior: Prior) -> np.ndarray:
    """Each step's rotation, as the group's drifts alone predict it."""
    count = len(group.steps)
    matrix = group.covariance(prior).reshape(3 * count, -1)
    is_drift = group.known < TURN * count
    drifts = group.known[is_drift]
    weights = np.linalg.solve(matrix[np.ix_(drifts, drifts)], group.values[is_drift])
    return matrix[TURN * count :, drifts] @ weights


def is_reversed(steps: Steps, prior: Prior) -> bool:
    """Whether the drifts predict the rotations with skill, once their sign is changed."""
    # Orientations would be mirrored too.
    unoriented = dataclasses.replace(steps, orientation=np.full(len(steps), np.nan))
    random = np.random.default_rng(0)
    groups = choose_groups(without_gross_outliers(unoriented), random)
    if not groups:
        return False
    floe = np.concatenate([group.steps.floe for group in groups])
    measured = np.concatenate([group.steps.measured[:, TURN] for group in groups])
    predicted = np.concatenate([turn_from_drifts(group, prior) for group in groups])
    return score(floe, abs(measured + predicted), abs(measured), random).is_shown
