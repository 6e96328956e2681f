"""`postproc paper`: draws the paper's figures, and writes the validation table."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpisea.common.figure import save_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.output import replacing
from mpisea.common.progress import say
from postproc import animation
from postproc.reproduction import pdf_figures, track_figures
from postproc.reproduction.claims.sections import claims
from postproc.reproduction.pdf_figures import (
    CIRCULATION,
    ROTATION,
    TRANSLATION,
    curves,
    eddy_maps,
    size_maps,
)
from postproc.reproduction.study import Study
from postproc.reproduction.table import as_markdown

FIGURES: dict[str, Callable[[Study], Any]] = {
    "01_trajectories": track_figures.trajectories,
    "02_single_floes": track_figures.time_series,
    "03_centred": track_figures.centred,
    "04_rotation": lambda s: size_maps(s, "size_ratio", ROTATION),
    "04_rotation_loops": lambda s: size_maps(s, "size_ratio", ROTATION, "loop"),
    "05_translation": lambda s: size_maps(s, "size_ratio", TRANSLATION),
    "06_circulation": lambda s: size_maps(s, "size_ratio", CIRCULATION),
    "07_qg_eddies": track_figures.qg_field,
    "08_qg_rotation_mean": lambda s: eddy_maps(s, ROTATION[0]),
    "09_qg_rotation_center": lambda s: eddy_maps(s, ROTATION[1]),
    "10_qg_circulation": lambda s: eddy_maps(s, CIRCULATION[0]),
    "11_thickness": lambda s: curves(s, "thickness", ROTATION + CIRCULATION, "thickness"),
    "12_low_wind": lambda s: size_maps(s, "low_wind", ROTATION + CIRCULATION),
    "13_high_wind": lambda s: curves(s, "high_wind", ROTATION, "wind_stress_ratio"),
    "14_concentration": lambda s: curves(s, "collisions", ROTATION, "concentration", [0.5]),
    "15_collision_counts": pdf_figures.collision_counts,
    "16_collision_sizes": pdf_figures.collision_sizes,
    "17_rankine": track_figures.rankine,
    "aspect_ratio": lambda s: curves(s, "aspect_ratio", ROTATION, "aspect_ratio"),
    "evolving_ocean": pdf_figures.evolving_ocean,
}
"""The function that draws each figure, by its file's name."""
ANIMATIONS = {"floes_in_an_eddy": ("size_ratio", 4), "floes_colliding": ("collisions", 3)}
"""The run and the case of each animation, by its file's name."""


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    """Draw the paper's figures and check its claims, from the sweeps that 'make paper' runs.
    FOLDER/figures and FOLDER/validation.md are made anew."""

    EXAMPLE = "python -m postproc paper out/paper --format pdf"

    folder: str = option(
        REQUIRED, values.path, "where the sweeps and eddies.nc are", positional=True
    )
    format: str = option("png", values.Choice("png", "pdf", "svg"), "png, pdf or svg")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def paper(options: PaperOptions) -> Path:
    folder = Path(options.folder)
    table = folder / "validation.md"
    with contextlib.ExitStack() as stack:
        study = Study(folder, stack)
        for name, draw in FIGURES.items():
            path = folder / "figures" / f"{name}.{options.format}"
            save_figure(draw(study), path)
            say(f"Wrote {path}.", options.quiet)
        with replacing(table) as draft:
            draft.write_text(as_markdown(claims(study)), encoding="utf-8")
    for name, (run, case) in ANIMATIONS.items():
        file = str(folder / f"{run}.h5")
        output = str(folder / "figures" / f"{name}.gif")
        animation.animate(
            animation.AnimateOptions(
                file=file, output=output, case=case, overwrite=True, quiet=options.quiet
            )
        )
    say(f"Wrote {table}.", options.quiet)
    return table
