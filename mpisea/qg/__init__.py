"""`python -m mpisea.qg`: spin up a quasi-geostrophic ocean."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common import options as _options
from mpisea.qg import spin_up as _spin_up

__all__ = ["main", "run"]


def run(config: str | Path | None = None, **options: Any) -> Path:
    """Spin up the ocean and return the field file's path.

    Keywords are the command's options, with underscores; they override the YAML file `config`.
    """
    return _spin_up.spin_up(_options.from_python(_spin_up.Options, config, options))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    return _options.command("mpisea.qg", _spin_up.Options, _spin_up.spin_up, argv)
