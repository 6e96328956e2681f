"""`postproc skill`: inverts simulated floes, whose true vorticity is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from mpisea.common.sweep_format import CONSTANTS
from mpisea.common.tables.table import write_table
from postproc.inversion.calibration import key_of, load_calibration, require_like_floes, samples_of
from postproc.inversion.estimate import Estimator
from postproc.inversion.options import LookupOptions
from postproc.observations.measurement_error import given_error
from postproc.observations.observations import Floes
from postproc.sweep_file import reading_sweep
from postproc.tables import check_table, print_rows


@dataclass(frozen=True, kw_only=True)
class SkillOptions(LookupOptions):
    """Invert the daily rotation of a sweep's floes, with seeded measurement noise. For each case,
    print how often the 90 % interval holds the truth, the estimate's rms error (1/s), and that
    of vorticity = 2 x rotation."""

    EXAMPLE = "python -m postproc skill unseen.h5 --calibration my_ocean.npz"

    file: str = option(
        REQUIRED, values.path, "a sweep that the calibration never saw", positional=True
    )
    rotation_error_deg_day: float = option(
        0.0, Number(0, 1000), "standard deviation of the noise to add (degrees per day)"
    )
    aspect_ratio: float | None = option(
        None, Number(1, 10), "to assume, as a mix of shapes needs; else each case's own"
    )
    table: str | None = option(None, values.path, "also write the rows as CSV")


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _score(
    estimator: Estimator, assumed: Floes, rate: np.ndarray, truth: np.ndarray
) -> dict[str, Any]:
    """How well measured rates (rad/s) of floes of one kind give the true vorticity (1/s)."""
    found = estimator(Floes(*(np.full(rate.size, value) for value in assumed)), rate)
    return {
        "floe_days": rate.size,
        "coverage": float(np.mean((found.low <= truth) & (truth <= found.high))),
        "error": _rms(found.median - truth),
        "error_of_2_omega": _rms(2 * rate - truth),
        "rms_vorticity": _rms(truth),
    }


def skill(options: SkillOptions) -> list[dict[str, Any]]:
    check_table(options.table, options.overwrite)
    error = given_error(options.rotation_error_deg_day)
    calibration = load_calibration(options.calibration, options.allow_partial, options.quiet)
    estimator = Estimator(calibration, error)
    estimator.say_if_shapes_never_collide(options.quiet)
    rows = []
    random = np.random.default_rng(0)
    with reading_sweep(options.file) as file:
        file.require_whole(options.allow_partial)
        require_like_floes(file, ["aspect_ratio"] if options.aspect_ratio else [])
        file.say_if_some_tracks(options.quiet)
        for case in range(file.case_count):
            rate, truth = samples_of(file, case)
            if not rate.size:
                continue
            rate = rate + random.normal(0, error.constant, rate.size)
            key = key_of(file, case)
            assumed = key._replace(aspect_ratio=options.aspect_ratio or key.aspect_ratio)
            row = key._asdict() | _score(estimator, assumed, rate, truth)
            others = ["thickness", *(name for name in file.axes if name in CONSTANTS)]
            rows.append(row | {name: file.cases[name][case].item() for name in others})
    if not rows:
        raise InputError(
            f"{options.file} has no whole day of any floe. Finish or lengthen the sweep."
        )
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    if not options.quiet:
        print_rows(rows, list(rows[0]))
    return rows
