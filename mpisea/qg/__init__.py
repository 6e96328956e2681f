"""`python -m mpisea.qg`: spin up a quasi-geostrophic ocean."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common.options import command_line as _command_line
from mpisea.common.options import declaration as _options
from mpisea.common.options.signature import Config, shows_options
from mpisea.qg import spin_up as _spin_up

__all__ = ["main", "run"]


@shows_options("mpisea.qg.spin_up:spin_up")
def run(config: Config = None, **options: Any) -> Path:
    """Spin up the ocean and return the field file's path."""
    return _spin_up.spin_up(_options.from_python(_spin_up.SpinUpOptions, config, options))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    return _command_line.command("mpisea.qg", _spin_up.SpinUpOptions, _spin_up.spin_up, argv)
