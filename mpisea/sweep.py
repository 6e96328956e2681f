"""`mpirun -n N python -m mpisea.sweep`: spread an ensemble of floes over ranks."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common import options as _options
from mpisea.ranks import launch as _launch

__all__ = ["main", "run"]


def run(config: str | Path | None = None, **options: Any) -> Path | None:
    """Run a sweep and return its file's path, or None after a dry run.

    Keywords are the command's options, with underscores; they override the YAML file `config`.
    Under `mpirun`, call it on every rank. It raises `mpisea.InputError`, `mpisea.RunError` or
    `mpisea.Stopped` on all of them.
    """
    from mpisea.ranks import driver

    return driver.sweep(lambda: _options.from_python(driver.Options, config, options))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    _launch.catch_signals()
    _launch.one_thread()
    from mpisea.ranks import driver

    def read_options() -> driver.Options:
        return _options.from_command_line(driver.Options, "mpisea.sweep", argv)

    return _options.exit_code("mpisea.sweep", lambda: driver.sweep(read_options), _launch.speaks)


if __name__ == "__main__":
    sys.exit(main())
