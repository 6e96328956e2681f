"""`python -m mpisea.eddies`: find the eddies of a field."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common import command_line as _command_line
from mpisea.common import options as _options
from mpisea.common.signature import Config, shows_options
from mpisea.eddies import survey as _survey

__all__ = ["main", "run"]


@shows_options("mpisea.eddies.survey:survey")
def run(flow: str | Path, config: Config = None, **options: Any) -> Path:
    """Find the eddies of the netCDF file `flow`, and return the output's path."""
    return _survey.survey(_options.from_python(_survey.Options, config, {"flow": flow, **options}))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    return _command_line.command("mpisea.eddies", _survey.Options, _survey.survey, argv)
