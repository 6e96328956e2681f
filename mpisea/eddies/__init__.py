"""`python -m mpisea.eddies`: find the eddies of a field."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common import options as _options
from mpisea.eddies import survey as _survey

__all__ = ["main", "run"]


def run(flow: str | Path, config: str | Path | None = None, **options: Any) -> Path:
    """Find the eddies of the netCDF file `flow`, and return the output's path.

    Keywords are the command's options, with underscores; they override the YAML file `config`.
    """
    return _survey.survey(_options.from_python(_survey.Options, config, {"flow": flow, **options}))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    return _options.command("mpisea.eddies", _survey.Options, _survey.survey, argv)
