"""The command line of `python -m postproc COMMAND`."""

import os
import sys
from collections.abc import Sequence

from mpisea.common.errors import suggest
from mpisea.common.options.command_line import VERSION, command
from postproc.commands import COMMANDS, load


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if argv is None:
        argv = sys.argv[1:]
    name = argv[0] if argv else ""
    if name in ("-h", "--help"):
        print("usage: python -m postproc COMMAND [options]\n")
        print("\n".join(f"  {name:10}{about}" for name, (_, about) in COMMANDS.items()))
        print("\nA command's --help gives an example and its options. --version shows the version.")
        return 0
    if name == "--version":
        print(VERSION)
        return 0
    if name not in COMMANDS:
        print(
            f"postproc: Give a command: {', '.join(COMMANDS)}.{suggest(name, COMMANDS)}",
            file=sys.stderr,
        )
        return 2
    # A login node has many cores, but limits each user's memory and threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return command(f"postproc {name}", *load(name), argv[1:])


if __name__ == "__main__":
    sys.exit(main())
