"""`mpirun -n N python -m mpisea.sweep`: spread an ensemble of floes over ranks."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common.options import command_line as _command_line
from mpisea.common.options import declaration as _options
from mpisea.common.options.signature import Config, shows_options
from mpisea.ranks import launch as _launch

__all__ = ["main", "run"]
_OPTIONS = "mpisea.cases.options:SweepOptions"


@shows_options(_OPTIONS)
def run(config: Config = None, **options: Any) -> Path | None:
    """Run a sweep and return its file's path, or None after a dry run.

    An option marked * is swept: it takes a list, or an inclusive range such as '0.1:1:0.1'.
    Under `mpirun`, call it on every rank; rank 0's arguments count. It raises
    `mpisea.InputError`, `mpisea.RunError` or `mpisea.Stopped` on all of them.
    """
    from mpisea.ranks import driver

    kind = _options.find_options(_OPTIONS)
    return driver.sweep(lambda: _options.from_python(kind, config, options))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    _launch.catch_signals()
    _launch.use_one_thread()

    def read_options() -> Any:
        return _command_line.from_command_line(
            _options.find_options(_OPTIONS), "mpisea.sweep", argv
        )

    def work() -> None:
        arguments = sys.argv[1:] if argv is None else argv
        if {"-h", "--help", "--version"}.isdisjoint(arguments):
            # NumPy must load only now, after `use_one_thread`.
            from mpisea.ranks import driver

            driver.sweep(read_options)
        elif _launch.launched().rank == 0:
            # The help needs no MPI, which a login node may forbid.
            with contextlib.suppress(SystemExit):
                read_options()

    return _command_line.exit_code("mpisea.sweep", work, _launch.prints_failures)


if __name__ == "__main__":
    sys.exit(main())
