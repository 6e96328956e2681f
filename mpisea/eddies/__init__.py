"""`python -m mpisea.eddies`: find the eddies of a field.

`options.py` has the options, and `command.py` goes through the work. `detection.py` finds the
eddies in a map of LAVD, `output.py` saves them, and `eddy_map.py` draws them.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common.options import command_line as _command_line
from mpisea.common.options import declaration as _options
from mpisea.common.options.signature import Config, shows_options
from mpisea.eddies import command as _command
from mpisea.eddies.options import EddyOptions as _EddyOptions

__all__ = ["main", "run"]


@shows_options("mpisea.eddies.command:find_and_save")
def run(flow: Any, config: Config = None, **options: Any) -> Path:
    """Find the eddies of `flow`: netCDF files or an xarray Dataset. Return the output's path."""
    return _command.find_and_save(
        _options.from_python(_EddyOptions, config, {"flow": flow, **options})
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    return _command_line.command("mpisea.eddies", _EddyOptions, _command.find_and_save, argv)
