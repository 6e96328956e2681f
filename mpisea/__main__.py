"""`python -m mpisea`: lists the commands of both packages, and has `init`. It starts no MPI."""

import sys
from collections.abc import Sequence

from mpisea import starter
from mpisea.common.errors import suggest
from mpisea.common.options.command_line import VERSION, command
from postproc import commands as postproc_commands

COMMANDS = {
    "init": ("mpisea init", "write the example runs, the Slurm scripts and the tutorial"),
    "qg": ("mpisea.qg", "spin up a quasi-geostrophic ocean"),
    "eddies": ("mpisea.eddies", "find a field's eddies"),
    "sweep": ("mpisea.sweep", "release floes over an ocean, on any number of MPI ranks"),
} | {name: (f"postproc {name}", about) for name, (_, about) in postproc_commands.COMMANDS.items()}
"""By name: what follows `python -m`, and what the command does."""


def _help_text() -> str:
    width = max(len(words) for words, _ in COMMANDS.values())
    lines = [f"  python -m {words:{width}}  {about}" for words, about in COMMANDS.values()]
    heading = f"{VERSION}: sea-ice floes over ocean eddies."
    ending = "A command's --help gives an example and its options."
    return "\n".join([heading, "", *lines, "", ending])


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    arguments = sys.argv[1:] if argv is None else argv
    if not arguments:
        arguments = ["--help"]
    name, *rest = arguments
    if name == "init":
        return command("mpisea init", starter.InitOptions, starter.write_files, rest)
    if name in ("-h", "--help", "--version"):
        print(VERSION if name == "--version" else _help_text())
        return 0
    if name in COMMANDS:
        words, _ = COMMANDS[name]
        problem = f"Run it as 'python -m {words}'."
    else:
        problem = f"There is no command '{name}'.{suggest(name, COMMANDS) or ' See --help.'}"
    print(f"mpisea: {problem}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
