"""The commands, each in a module that is imported only when it is used."""

import pkgutil
from collections.abc import Callable
from typing import Any

from mpisea.common.options.declaration import find_options, from_python

COMMANDS = {
    "summary": ("summary_command", "what a sweep file holds, with peaks and medians"),
    "pdf": ("pdf_command", "a figure and a table of PDFs"),
    "tracks": ("tracks_command", "each floe's loops and the vorticity from its circulation"),
    "trackmap": ("track_map", "a figure of tracks over the field and its land"),
    "animate": ("animation", "floes over the vorticity field, as a GIF"),
    "invert": ("inversion.command", "ocean vorticity from a table of observed floes"),
    "map": ("mapping.command", "the ocean's current and vorticity, from many floes at once"),
    "spectrum": ("spectra.command", "the ocean's rms vorticity by scale, from spin against size"),
    "compare": ("hindcasts.command", "a hindcast's misses, and the constants that fit it best"),
    "calibrate": ("inversion.calibrate_command", "a small calibration from sweep files"),
    "skill": ("inversion.skill_command", "the inversion's coverage and error on a sweep"),
    "paper": ("reproduction.command", "the paper's figures and the validation table"),
}
FUNCTION_NAMES = {name: name for name in COMMANDS} | {"map": "map_ocean"}
"""Each command's name in Python, where `map` is taken."""


def source(name: str) -> str:
    """Where a command's function is. The annotation of its parameter gives its options."""
    return f"postproc.{COMMANDS[name][0]}:{FUNCTION_NAMES[name]}"


def load(name: str) -> tuple[Any, Callable[[Any], Any]]:
    """A command's options and its function."""
    return find_options(source(name)), pkgutil.resolve_name(source(name))


def run(name: str, config: Any, /, **settings: Any) -> Any:
    kind, work = load(name)
    return work(from_python(kind, config, settings))
