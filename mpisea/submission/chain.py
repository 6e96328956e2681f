"""A chain's folder: qg.yaml → qg.nc → eddies.nc → sweep.h5. Each must follow from the one before.

The files are judged by their contents, so a copied folder or a changed comment is no change.
"""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mpisea.common.errors import InputError
from mpisea.common.netcdf import open_netcdf
from mpisea.common.options.command_line import from_command_line
from mpisea.common.options.declaration import settings_of
from mpisea.qg.spin_up import SpinUpOptions
from postproc import commands

FIGURE_FLAGS = {"pdf": "--output", "summary": "--figure"}
"""The commands that end a chain, and the flag by which each names its figure."""


def _options_in(path: Path, kind: Any, program: str, *arguments: str) -> Any:
    """The options that a job will have from the YAML file `path`, if that exists."""
    config = ["-c", str(path)] if path.exists() else []
    try:
        return from_command_line(kind, program, [*arguments, *config])
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None


def check_figure_options(folder: Path) -> None:
    """Refuse a pdf.yaml or a summary.yaml that the chain's last job would refuse."""
    for name, figure_flag in FIGURE_FLAGS.items():
        kind, _ = commands.load(name)
        arguments = [str(folder / "sweep.h5"), figure_flag, str(folder / f"{name}.pdf")]
        _options_in(folder / f"{name}.yaml", kind, f"postproc {name}", *arguments)


def field_options(folder: Path) -> SpinUpOptions:
    return _options_in(folder / "qg.yaml", SpinUpOptions, "mpisea.qg")


def spun_up_with(path: Path) -> dict[str, Any] | None:
    """The settings of mpisea.qg that a field or its copy records. None for another ocean."""
    with open_netcdf(path) as file:
        if "mpisea_version" not in file.ncattrs() or "config" not in file.ncattrs():
            return None
        # An option that came after the file stood at its default.
        return settings_of(SpinUpOptions()) | yaml.safe_load(file.config)


def _changes(then: dict[str, Any], options: SpinUpOptions) -> list[str]:
    """How the options differ from the settings that a field was spun up with."""
    return [
        f"{name} was {then[name]} and is {value}"
        for name, value in settings_of(options).items()
        if then[name] != value
    ]


def _check_field_is_current(folder: Path) -> None:
    """Refuse a field that is not the one which qg.yaml describes."""
    field = folder / "qg.nc"
    settings = folder / "qg.yaml"
    then = spun_up_with(field)
    if then is None:
        raise InputError(
            f"{field} is not from mpisea.qg, so {settings} would be ignored. Remove one of them."
        )
    if changed := _changes(then, field_options(folder)):
        raise InputError(
            f"{field} was not made with today's {settings.name}: {'; '.join(changed)}. Restore "
            "that, use another folder, or remove qg.nc and any sweep.h5 to make them again."
        )


def _is_same_variable(original: Any, copy: Any) -> bool:
    """Whether a netCDF variable's copy has its shape, its attributes and its bytes."""
    if original.shape != copy.shape:
        return False
    # A copy may lack a fill value that its type cannot hold.
    for name in set(original.ncattrs()) - {"_FillValue"}:
        if str(original.getncattr(name)) != str(copy.__dict__.get(name)):
            return False
    if original.ndim <= 2:
        return bool(original[...].tobytes() == copy[...].tobytes())
    # One snapshot at a time, as a login node's memory is rationed.
    return all(original[k].tobytes() == copy[k].tobytes() for k in range(len(original)))


def _holds_field(eddies: Path, field: Path) -> bool:
    """Whether the ocean that mpisea.eddies copied into its output is still that of `field`."""
    with open_netcdf(field) as original, open_netcdf(eddies) as copy:
        original.set_auto_maskandscale(False)
        copy.set_auto_maskandscale(False)
        for name, variable in original.variables.items():
            is_of_eddies = name == "lavd" or "eddy" in variable.dimensions
            if is_of_eddies or not isinstance(variable.datatype, np.dtype):
                continue
            if name not in copy.variables or not _is_same_variable(variable, copy[name]):
                return False
    return True


def _check_may_replace_eddies(folder: Path) -> None:
    """Refuse to replace an ocean that a sweep rests on, or that could not be made again."""
    field = folder / "qg.nc"
    eddies = folder / "eddies.nc"
    sweep = folder / "sweep.h5"
    if sweep.exists():
        raise InputError(
            f"{sweep} was run on the ocean in {eddies.name}, which is no longer the chain's. "
            "Move it away, or use another folder."
        )
    if spun_up_with(eddies) is None:
        raise InputError(
            f"{eddies} holds another ocean than {field.name}, and not one from mpisea.qg. Move it "
            "away, or sweep it with 'submit.sh sweep --flow'."
        )


def jobs_before_sweep(folder: Path) -> list[str]:
    """Which of the jobs `field` and `eddies` must run. Eddies are found anew in a new field."""
    field = folder / "qg.nc"
    eddies = folder / "eddies.nc"
    if not field.exists():
        options = field_options(folder)
        if eddies.exists():
            then = spun_up_with(eddies)
            if then is None or _changes(then, options):
                _check_may_replace_eddies(folder)
        return ["field", "eddies"]
    if (folder / "qg.yaml").exists():
        _check_field_is_current(folder)
    if not eddies.exists():
        return ["eddies"]
    if _holds_field(eddies, field):
        return []
    _check_may_replace_eddies(folder)
    return ["eddies"]
