"""`postproc map`: reads the table, maps the ocean, reports on the map, and writes the outputs."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure
from mpisea.common.options.declaration import as_yaml
from mpisea.common.options.values import is_in_memory
from mpisea.common.output import check_output
from mpisea.common.progress import say
from postproc.inversion.command import (
    count_flags,
    estimates,
    say_if_crowded,
    write_estimates,
)
from postproc.mapping.dataset import as_dataset, write_dataset
from postproc.mapping.duplicates import with_duplicates_joined
from postproc.mapping.figure import day_names, figure_paths, save_figures
from postproc.mapping.grid import choose_grid, nearest_index
from postproc.mapping.ocean import Ocean, estimate_ocean
from postproc.mapping.options import DEFAULT_OUTPUT, MapOptions
from postproc.mapping.plane import Plane, read_plane
from postproc.mapping.prior import LENGTHS
from postproc.mapping.steps import KM_A_DAY, TURN, Steps, U, read_steps, thinned
from postproc.mapping.table import with_map
from postproc.mapping.withheld import Score, judge
from postproc.observations.observations import (
    ICE_CLASSES,
    PACK_ICE,
    Observations,
    describe_reading,
    describe_unread,
    read_observations,
)
from postproc.tables import check_table

MEAN_MAPPED = (
    "Mean current: in the map, as the table's winds change enough to tell it from their drift. "
    "At the floes it averages {:.1f} cm/s along x and {:.1f} along y; one place's error is {:.1f}."
)
MEAN_LEFT_OUT = (
    "Mean current: not in the map, but in its errors. Only a table with changing u_wind and v_wind "
    "can tell it from the wind's drift."
)


def _checked_outputs(options: MapOptions) -> tuple[str | None, str | None]:
    """The maps and the figure to write. A table in memory gets only those that are asked for."""
    output = options.output
    figure = options.figure
    inputs = []
    if not is_in_memory(options.file):
        output = output or DEFAULT_OUTPUT
        inputs = [os.path.realpath(options.file)]
    if any(name and os.path.realpath(name) in inputs for name in (output, options.table)):
        raise InputError("An output is the input. Name another.")
    if output:
        if Path(output).suffix.lower() not in (".nc", ".nc4"):
            raise InputError(f"{output} is no netCDF name. End it with .nc; --table writes a CSV.")
        check_output(output, options.overwrite)
        figure = figure or str(Path(output).with_suffix(".pdf"))
    check_table(options.table, options.overwrite)
    return output, None if options.no_figure else figure


def _describe_inputs(seen: Observations, plane: Plane, steps: Steps, options: MapOptions) -> str:
    known = np.isfinite(steps.measured).sum(axis=0)
    lines = [
        describe_reading(seen),
        *(f"  {note}" for note in plane.notes),
        *describe_unread(seen),
        f"Using {known[U]:,} daily drifts, {known[TURN]:,} rotations, "
        f"{np.isfinite(steps.orientation).sum():,} orientations and "
        f"{np.count_nonzero(steps.wind):,} winds.",
        f"Position error: {options.position_error:g} m.",
    ]
    if steps.wind.any():
        lines.append(f"Wind error: {options.wind_error:g} m/s (else give --wind-error).")
    if seen.rotation_error.sigma(1.0):
        lines.append(f"Rotation error: {seen.rotation_error.about}.")
    else:
        lines.append("Rotation error: none given, so the fitted misfit takes it in.")
    return "\n".join(lines)


def _describe_skill(score: Score) -> str:
    return f"{score.skill:.0%} ({score.low:.0%} to {score.high:.0%}) on {score.floes:,} floes"


def _describe_score(name: str, score: Score, factor: float, unit: str, guess: str) -> str:
    """Describe one score. `factor` converts its misses to `unit`, and `guess` names the
    baseline."""
    if math.isnan(score.skill):
        return f"  {name}: no withheld floe shows it."
    return (
        f"  {name}: the map misses by {score.map_miss * factor:.3g} {unit}, and {guess} by "
        f"{score.baseline_miss * factor:.3g}. Skill {_describe_skill(score)}."
    )


def _describe_by_ice(ocean: Ocean, steps: Steps, concentration: np.ndarray) -> Iterator[str]:
    """The skill in each class of ice concentration, where the table gives one above zero."""
    for name, (low, high) in ICE_CLASSES.items():
        chosen = (concentration > max(low, 0)) & (concentration <= high)
        if chosen.any():
            scores = judge(steps, ocean.under, chosen)._asdict().items()
            parts = [f"{what} {_describe_skill(each)}" for what, each in scores if each.floes]
            yield f"  in ice {name}: {'; '.join(parts) or 'none withheld'}."


def _pack_ice_caution(concentration: np.ndarray) -> str:
    """Return a warning if any floe lies in pack ice, and else an empty string."""
    packed = np.mean(concentration > PACK_ICE)
    if not packed:
        return ""
    return (
        f"{packed:.0%} of the floes lie in ice above {PACK_ICE:g}, which can move as one without "
        "the ocean. Skill there does not show that the map is the ocean's."
    )


def _describe_mean_current(ocean: Ocean, steps: Steps) -> str:
    """Say whether the mean current is in the map, and if so its average at the floes."""
    if not ocean.maps_mean:
        return MEAN_LEFT_OUT
    has_drift = np.isfinite(steps.measured[:, U])
    grid = ocean.grid
    fields = ocean.fields
    place = steps.middle[has_drift]
    column = nearest_index(grid.x, place.real)
    row = nearest_index(grid.y, place.imag)
    at_floes = grid.day_of_step[has_drift], row, column
    error = np.hypot(fields.u_error[at_floes], fields.v_error[at_floes]) / math.sqrt(2)
    means = np.mean([fields.u[at_floes], fields.v[at_floes], error], axis=1)
    return MEAN_MAPPED.format(*100 * KM_A_DAY * means)


def describe_findings(ocean: Ocean, steps: Steps, concentration: np.ndarray) -> str:
    prior = ocean.prior
    skill = ocean.skill
    centimetres = 100 * KM_A_DAY
    speeds = ", ".join(f"{math.sqrt(2) * speed * centimetres:.2g}" for speed in prior.speeds)
    lines = [
        f"Fitted ocean: rms speeds of {speeds} cm/s at lengths of "
        f"{', '.join(f'{length:g}' for length in LENGTHS)} km, which last "
        f"{', '.join(f'{days:.2g}' for days in prior.lifetimes)} days.",
        _describe_mean_current(ocean, steps),
        "Withheld floes, on average:",
        _describe_score("drift", skill.drift, centimetres, "cm/s", "a smooth guess"),
        _describe_score(
            "rotation", skill.rotation, math.degrees(1), "degrees a day", "a smooth guess"
        ),
        *_describe_by_ice(ocean, steps, concentration),
        skill.verdict,
        _pack_ice_caution(concentration),
    ]
    if skill.support == "none":
        lines.append("Do not use the fields. The estimates under floes are those of 'invert'.")
    elif not concentration.any():
        lines.append("No ice concentration is given. Pack ice can show such skill with no ocean.")
    return "\n".join(filter(None, lines))


def map_ocean(options: MapOptions) -> Any:
    """Write what the options ask for, and return the maps as an xarray Dataset."""
    output, figure = _checked_outputs(options)
    seen = read_observations(options, needs_rotation=False)
    plane = read_plane(seen)
    as_named = read_steps(seen, plane, options.position_error)
    steps = thinned(with_duplicates_joined(as_named))
    duplicates = np.unique(as_named.floe).size - np.unique(steps.floe).size
    if duplicates:
        seen.notes.append(
            f"floes: {duplicates:,} repeat another's places and size, and count as that one."
        )
    grid = choose_grid(steps, options.spacing)
    are_dates = bool(seen.times and seen.times.are_dates)
    names = day_names(grid, are_dates)
    if figure:
        for path in figure_paths(figure, names):
            check_figure(path, options.overwrite)
    from_rotation = estimates(seen, options)
    say(_describe_inputs(seen, plane, steps, options), options.quiet)

    ocean = estimate_ocean(steps, grid, options.wind_error, options.seed, options.quiet)
    added = with_map(from_rotation, seen, steps, ocean)
    concentration = seen.floes.concentration[steps.row]
    say(describe_findings(ocean, steps, concentration), options.quiet)
    # This changes the ocean's fields to SI, so it comes after their other uses.
    dataset = as_dataset(ocean, plane, are_dates, added, as_yaml(options))
    if caution := _pack_ice_caution(concentration):
        dataset.attrs["caution"] = caution
    say(count_flags(added), options.quiet)
    is_unmapped = np.array(["no_map" in flag for flag in added["flag"]])
    say_if_crowded(seen, is_unmapped & np.isfinite(added["vorticity"]), options)
    if output:
        write_dataset(dataset, output)
    if options.table:
        write_estimates(options.table, seen.table, added)
    if figure:
        save_figures(figure, dataset, grid, steps, names)
        first, *others = figure_paths(figure, names)
        figure = f"{first} and {len(others)} more" if others else str(first)
    written = [name for name in (output, options.table, figure) if name]
    if written:
        say(f"Wrote {', '.join(written)}.", options.quiet)
    return dataset
