"""`postproc skill`: inverts simulated floes, whose true vorticity is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.options import REQUIRED, option
from mpisea.common.table import write_table
from mpisea.common.values import Number
from postproc.inversion.calibration import KEYS, load_calibration, samples_of
from postproc.inversion.estimate import Estimator
from postproc.inversion.options import LookupOptions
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
    aspect_ratio: float | None = option(None, Number(1, 10), "to assume; else each case's own")
    table: str | None = option(None, values.path, "also write the rows as CSV")


def skill(options: SkillOptions) -> list[dict[str, Any]]:
    check_table(options.table, options.overwrite)
    estimator = Estimator(
        load_calibration(options.calibration, options.allow_partial), options.rotation_error
    )
    rows, random = [], np.random.default_rng(0)
    with reading_sweep(options.file) as file:
        file.require_whole(options.allow_partial)
        for case in range(file.case_count):
            rate, truth = samples_of(file, case)
            if not rate.size:
                continue
            rate = rate + random.normal(0, options.rotation_error, rate.size)
            row = {name: file.cases[name][case].item() for name in KEYS}
            assumed = row | {"aspect_ratio": options.aspect_ratio or row["aspect_ratio"]}
            found = estimator(np.outer(list(assumed.values()), np.ones(rate.size)), rate)
            row["floe_days"] = rate.size
            row["coverage"] = float(np.mean((found.low <= truth) & (truth <= found.high)))
            for name, guess in (
                ("error", found.median),
                ("error_of_2_omega", 2 * rate),
                ("rms_vorticity", 0),
            ):
                row[name] = float(np.sqrt(np.mean((guess - truth) ** 2)))
            rows.append(row)
    if not rows:
        raise InputError(
            f"{options.file} has no whole day of any floe. Finish or lengthen the sweep."
        )
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    if not options.quiet:
        print_rows(rows, list(rows[0]))
    return rows
