"""A command's flags, variables and `--help`, and how it ends."""

import argparse
import dataclasses
import inspect
import os
import re
import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import configargparse
import yaml

import mpisea
from mpisea.common.errors import InputError, Reported, suggest
from mpisea.common.options import values
from mpisea.common.options.declaration import (
    REQUIRED,
    AnyOptions,
    Settings,
    build,
    fields_of,
    flag,
    read_configs,
    sections_of,
)

VERSION = f"mpisea {mpisea.__version__}"
WIDTH = 100
"""The width of the help, in characters."""
FLAG = re.compile(r"--?[^\d.]")
"""The start of a flag, as against a negative number."""
# A shell reports a process that a signal ended as 128 plus the signal's number.
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141


class Parser(configargparse.ArgumentParser):
    """Raises InputError where argparse would print its usage and exit."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False,
            add_help=False,
            add_config_file_help=False,
            add_env_var_help=False,
            config_file_parser_class=configargparse.YAMLConfigFileParser,
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(
                prog, max_help_position=32, width=WIDTH
            ),
            **settings,
        )
        # Python before 3.13 takes -1.4e-4 and -1:1:0.5 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.repeats: list[str] = []
        """A remark on each value that a later use of its flag replaced."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See --help.")


class StoreLast(argparse.Action):
    """The last use of a flag counts, as scripts expect, but never in silence."""

    def __call__(self, parser: Any, namespace: Any, given: Any, name: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        if earlier not in (None, given):
            old, new = (" ".join(values.items(value)) for value in (earlier, given))
            remark = f"{name} is given twice: '{new}' replaces '{old}'."
            if self.nargs:
                remark += f" For both, write {name} {old} {new}."
            parser.repeats.append(remark)
        setattr(namespace, self.dest, given)


def _add_config_flag(group: Any) -> None:
    about = "a YAML file of options; repeat it to lay later files over earlier ones"
    group.add_argument("-c", "--config", action="append", metavar="FILE", help=about)


def _add_option(group: Any, field: dataclasses.Field, prefix: str) -> None:
    """Add an option's flag to an argparse group, with its variable PREFIX_NAME."""
    about = field.metadata
    name = field.name
    text = about["help"]
    if about["convert"] is not values.switch and field.default not in (None, REQUIRED, (), ""):
        text += f" (default: {' '.join(map(str, values.items(field.default)))})"
    text = text.replace("%", "%%")
    if about["positional"]:
        nargs = "*" if about["many"] else "?"
        group.add_argument(name, metavar=name.upper(), nargs=nargs, help=text)
        return
    how: dict[str, Any] = {"action": StoreLast, "metavar": values.metavar(about["convert"])}
    if about["convert"] is values.switch:
        how = {"action": "store_true", "default": None}
    elif about["many"]:
        how["nargs"] = "+"
    flags = filter(None, (about["short"], flag(name)))
    group.add_argument(*flags, env_var=f"{prefix}_{name.upper()}", help=text, **how)


def _describe(kind: Any) -> str:
    """The class's docstring, and its example."""
    parts = [textwrap.fill(part, WIDTH) for part in (inspect.getdoc(kind) or "").split("\n\n")]
    if example := "\n".join(values.items(getattr(kind, "EXAMPLE", ()))):
        lines = (f"  {line.strip()}" for line in example.strip().splitlines())
        parts.append("\n".join(["Example:", *lines]))
    return "\n\n".join(parts)


def _make_parser(kind: Any, program: str) -> Parser:
    prefix = re.split(r"[. ]", program)[0].upper()
    arguments = [
        name.upper() + (" ..." if field.metadata["many"] else "")
        for name, field in fields_of(kind).items()
        if field.metadata["positional"]
    ]
    parser = Parser(
        usage=" ".join(["python -m", program, *arguments, "[options]"]),
        description=_describe(kind),
        epilog=f"A flag overrides a variable such as {prefix}_OUTPUT, which overrides the files.",
    )
    for title, fields in sections_of(kind).items():
        group = parser.add_argument_group(title or "Common options")
        for field in sorted(fields, key=lambda field: not field.metadata["positional"]):
            _add_option(group, field, prefix)
        if not title:
            _add_config_flag(group)
            group.add_argument("-h", "--help", action="help", help="show this help")
            group.add_argument(
                "--version", action="version", version=VERSION, help="show the version"
            )
    return parser


def _configs_as_yaml(kind: Any, argv: list[str]) -> str:
    """The settings of every `-c` file as one text, for ConfigArgParse, which takes one file."""
    parser = Parser()
    _add_config_flag(parser)
    settings = read_configs(kind, parser.parse_known_args(argv)[0].config)
    return yaml.safe_dump({flag(name)[2:]: value for name, value in settings.items()})


def _gather_files(kind: Any, typed: Settings, unknown: list[str]) -> list[str]:
    """Give a command's list of files those that stand among its options. Returns the other words.

    In `--quantity speed sweep.h5`, argparse hands the file to the option, which takes a list too.
    """
    known = fields_of(kind)
    lists = [name for name, field in known.items() if field.metadata["many"]]
    files = next((name for name in lists if known[name].metadata["positional"]), None)
    if not files:
        return unknown
    typed[files] = [*values.items(typed[files] or ()), *filter(os.path.isfile, unknown)]
    for name in lists:
        words = typed[name]
        if name == files or not isinstance(words, list):
            continue
        # A last word is a file if it has a suffix and exists. The option keeps its first word.
        while len(words) > 1 and os.path.splitext(words[-1])[1] and os.path.isfile(words[-1]):
            typed[files].append(words.pop())
    return [word for word in unknown if not os.path.isfile(word)]


def _flag_before(argv: list[str], word: str) -> str:
    """The nearest flag before the last use of a word; empty if there is none."""
    if word not in argv:
        return ""
    place = len(argv) - 1 - argv[::-1].index(word)
    for earlier in reversed(argv[:place]):
        name = earlier.split("=")[0]
        if FLAG.match(name):
            return name
    return ""


def _why_unknown(kind: Any, argv: list[str], word: str) -> str:
    """The message for a word of the command line that no option took."""
    known = fields_of(kind)
    if FLAG.match(word):
        hint = suggest(word.split("=")[0], map(flag, known)) or " See --help."
        return f"There is no option '{word}'.{hint}"
    if "flow" in known and (word.lower().endswith((".nc", ".nc4")) or "*" in word):
        return f"'{word}' stands alone. For an ocean's files, write --flow {word}."
    if word.lower().endswith((".yaml", ".yml")):
        return f"'{word}' stands alone. For a file of options, write -c {word}."
    names = {flag(name): name for name in known}
    names |= {field.metadata["short"]: name for name, field in known.items()}
    last = _flag_before(argv, word)
    if not last or last not in names:
        return f"There is no option '{word}'. See --help."
    about = known[names[last]].metadata
    if about["convert"] is values.switch:
        return f"{last} takes no value, so '{word}' is left over. Leave that out."
    if about["many"]:
        return f"'{word}' is left over. For several values, write {last} with a space, not '='."
    advice = getattr(kind, "FOR_SEVERAL_VALUES", "Give one.")
    return f"{last} takes one value, so '{word}' is left over. {advice}"


def from_command_line(
    kind: type[AnyOptions], program: str, argv: Sequence[str] | None
) -> AnyOptions:
    """Read a command's options. Flags override variables, which override YAML files."""
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = _make_parser(kind, program)
    only_asks = not {"-h", "--help", "--version"}.isdisjoint(argv)
    contents = "{}" if only_asks else _configs_as_yaml(kind, argv)
    namespace, unknown = parser.parse_known_args(argv, config_file_contents=contents)
    typed = {name: getattr(namespace, name) for name in fields_of(kind)}
    unknown = _gather_files(kind, typed, unknown)
    if unknown:
        raise InputError(_why_unknown(kind, argv, unknown[0]))
    typed = {name: value for name, value in typed.items() if value != []}
    # The parser mixes the three sources, but exclusive options are settled layer by layer.
    lower: dict[str, Settings] = {"config_file": {}, "environment_variables": {}}
    for source, settings in parser.get_source_to_settings_dict().items():
        layer = source.split("|")[0]
        if layer in lower:
            for action, _ in settings.values():
                lower[layer][action.dest] = typed.pop(action.dest, None)
    options = build(kind, *lower.values(), typed)
    if not getattr(options, "quiet", False):
        for remark in parser.repeats:
            print(f"{program}: {remark}", file=sys.stderr, flush=True)
    return options


def exit_code(
    program: str, work: Callable[[], Any], speak: Callable[[], bool] = lambda: True
) -> int:
    """Run a command. A foreseen failure becomes one message, if `speak`, and an exit code."""
    try:
        work()
    except Reported as error:
        message = str(error)
        code = error.exit_code
    except BrokenPipeError:
        # Python would fail again at its exit, on what is left in the buffer.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except OSError as error:
        message = f"{error}. Check the path, its permissions and the free space."
        code = 1
    except MemoryError:
        message = "Out of memory. Ask for less, or use a larger machine."
        code = 1
    except KeyboardInterrupt:
        message = "Interrupted."
        code = EXIT_INTERRUPTED
    else:
        return 0
    if speak():
        print(f"{program}: {message}", file=sys.stderr, flush=True)
    return code


def command(
    program: str,
    kind: type[AnyOptions],
    work: Callable[[AnyOptions], Any],
    argv: Sequence[str] | None,
) -> int:
    """Read the command line, do the work, and return the exit code."""
    return exit_code(program, lambda: work(from_command_line(kind, program, argv)))
