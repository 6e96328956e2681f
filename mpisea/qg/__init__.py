"""`python -m mpisea.qg`: spin up a quasi-geostrophic ocean.

`spin_up.py` has the options, and runs and saves the model. `two_layer.py` has the equations and the
time stepping, and `two_layer_kernels.py` the loops between its transforms.
"""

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
