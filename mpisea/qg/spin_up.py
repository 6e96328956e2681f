"""Spins up the QG ocean and saves its top layer."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import as_yaml, option
from mpisea.common.options.values import Choice, Number
from mpisea.common.output import check_output, replacing
from mpisea.common.progress import Progress, say
from mpisea.common.threads import THREADS_HELP, thread_count

MOST_SNAPSHOTS = 10_000
"""A guard against a mistyped --snapshot-hours, which could fill a disk."""
COUNT_ROUNDING = 1e-9
"""A series that is longer than a whole number of snapshots by this share of one gets no more."""
LEVEL_DAYS = 60
LEVEL_CHANGE = 0.2
"""Energy is level if its mean over `LEVEL_DAYS` changes by no more than this share."""

model_option = functools.partial(option, section="The model")


@dataclass(frozen=True)
class SpinUpOptions:
    """Spin up a two-layer quasi-geostrophic ocean and save its top layer as netCDF."""

    EXAMPLE = (
        "python -m mpisea.qg -o qg.nc",
        "python -m mpisea.qg --seed 1 --series-days 30 -o moving.nc",
    )

    output: str = option("qg.nc", values.path, "the field file", short="-o")
    seed: int = option(0, Number(0, 1e15, whole=True), "of the initial noise")
    days: float = option(365.0, Number(0.01, 1e5), "length of the spin-up")
    series_days: float = option(0.0, Number(0, 3650), "save this many more days as a series")
    snapshot_hours: float = option(6.0, Number(0.01, 1e4), "between the series' snapshots")
    points: int = model_option(256, Number(32, 2048, whole=True), "along a side; a multiple of 32")
    domain_size: float = model_option(400e3, Number(1e3, 1e7), "L, the side of the square (m)")
    deformation_radius: float = model_option(5200.0, Number(10, 1e6), "L_d (m)")
    depth_ratio: float = model_option(
        1.0, Number(1e-3, 1e3), "H1/H2, the top layer over the bottom one"
    )
    shear: float = model_option(0.021, Number(-10, 10), "U1 - U2 (m/s)")
    ice_drag: float = model_option(
        2e-5, Number(0, 1e6), "r1, of the top layer's quadratic drag (1/m)"
    )
    ice_drag_form: str = model_option(
        "curl", Choice("curl", "printed"), "curl, or the paper's printed"
    )
    bottom_drag: float = model_option(0.01 / DAY, Number(0, 1e-3), "r2 (1/s); 0.01 per day")
    noise: float = model_option(
        1e-6, Number(1e-12, 1e-3), "rms of the initial white noise in q (1/s)"
    )
    threads: int = option(1, thread_count, f"for 256 --points or more: {THREADS_HELP}")
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")

    def __post_init__(self) -> None:
        if self.points % 32:
            raise InputError(f"--points must be a multiple of 32, not {self.points}.")
        if self.series_days * 24 / self.snapshot_hours > MOST_SNAPSHOTS:
            raise InputError(f"The limit is {MOST_SNAPSHOTS} snapshots. Raise --snapshot-hours.")

    def snapshot_times(self) -> np.ndarray:
        """The snapshots' times (s) from the end of the spin-up. A frozen field has only 0."""
        count = math.ceil(self.series_days * 24 / self.snapshot_hours - COUNT_ROUNDING)
        return np.arange(count + 1) * self.snapshot_hours * HOUR


def energy_verdict(energy: list[float]) -> tuple[bool, str]:
    """Whether daily kinetic energies have levelled off, by the means of their last two windows."""
    if len(energy) < 2 * LEVEL_DAYS:
        return False, f"Energy has NOT been seen to level off: that takes {2 * LEVEL_DAYS} --days."
    before, after = np.reshape(energy[-2 * LEVEL_DAYS :], (2, -1)).mean(axis=1)
    change = after / before - 1 if before > 0 else -1.0
    detail = f"its {LEVEL_DAYS}-day mean changed by {change:+.0%}"
    if abs(change) <= LEVEL_CHANGE:
        return True, f"Energy has levelled off: {detail}."
    return False, f"Energy has NOT levelled off: {detail}. Raise --days."


def spin_up(options: SpinUpOptions) -> Path:
    """Run the model from noise, write the field file, and return its path."""
    check_output(options.output, options.overwrite)
    from mpisea.qg import two_layer
    from mpisea.readers import field_file

    n = options.points
    physics = two_layer.Physics(
        points=n,
        domain_size=options.domain_size,
        deformation_radius=options.deformation_radius,
        depth_ratio=options.depth_ratio,
        shear=options.shear,
        ice_drag=options.ice_drag,
        bottom_drag=options.bottom_drag,
        printed_ice_drag=options.ice_drag_form == "printed",
    )
    noise = np.random.default_rng(options.seed).normal(0, options.noise, (2, n, n))
    model = two_layer.TwoLayerModel(physics, noise, options.threads)
    times = options.snapshot_times()
    is_series = times.size > 1
    progress = Progress(math.ceil(options.days + times[-1] / DAY), "days", options.quiet)
    energy = []
    for day in np.linspace(0, options.days, math.ceil(options.days) + 1)[1:]:
        model.advance_to(day * DAY)
        energy.append(model.kinetic_energy())
        progress.show(day)
    level, verdict = energy_verdict(energy)
    axis = np.arange(n) * model.spacing
    series = times if is_series else None
    with (
        replacing(options.output) as draft,
        field_file.create(draft, axis, series, as_yaml(options)) as file,
    ):
        for index, time in enumerate(times):
            model.advance_to(options.days * DAY + time)
            model.stable_step(model.fluxes())  # Raises if the last step blew up.
            top = model.top_layer()
            for name, field in top._asdict().items():
                file[name][index if is_series else ...] = field
            progress.show(model.time / DAY)
        file.energy_levelled_off = int(level)
        about = "m2 s-2", "depth-mean kinetic energy on each day of the spin-up"
        field_file.add_variable(file, "kinetic_energy", ("spin_up_day",), about, energy)
    progress.close(progress.total)
    speed = np.hypot(top.u, top.v)
    say(
        f"{verdict}\nTop layer: rms speed {np.sqrt(np.mean(speed**2)):.3f} m/s, top speed "
        f"{speed.max():.3f} m/s, rms vorticity {top.vorticity.std():.2e} 1/s.\n"
        f"Wrote {options.output} after {model.count:,} steps.",
        options.quiet,
    )
    return Path(options.output)
