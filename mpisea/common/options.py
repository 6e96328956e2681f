"""Options, declared once as dataclass fields, for flags, variables, YAML files and Python."""

import dataclasses
import io
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar

import configargparse
import yaml

from mpisea.common import values
from mpisea.common.errors import InputError, Reported, suggest
from mpisea.common.text import as_key, read_text

Options = TypeVar("Options")
REQUIRED = dataclasses.MISSING
INCIDENTAL = ("output", "overwrite", "resume", "dry_run", "quiet", "writer", "figure")


def option(default: Any, convert: Callable[[Any], Any], help_text: str, **extra: Any) -> Any:
    """Declare an option. `extra` may set `short`, `positional`, `many` or a `group` of rivals."""
    return dataclasses.field(
        default=default, metadata={"convert": convert, "help": help_text, **extra}
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def fields_of(kind: Any) -> dict[str, dataclasses.Field]:
    return {field.name: field for field in dataclasses.fields(kind)}


def takes_many(field: dataclasses.Field) -> bool:
    return field.metadata.get("many") or isinstance(field.metadata["convert"], values.Many)


def read_yaml(path: str, kind: Any) -> dict[str, Any]:
    """A YAML file's settings as text, so that YAML never takes a range for a time of day."""
    lines = read_text(path, "a configuration", 1).replace("\xa0", " ").expandtabs(4)
    try:
        documents = [node for node in yaml.compose_all(lines, yaml.BaseLoader) if node.value]
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{path}{where} is not YAML. Write one 'name: value' a line.") from None
    if len(documents) > 1 or not all(isinstance(node, yaml.MappingNode) for node in documents):
        raise InputError(f"{path} is not one list of settings. Write one 'name: value' a line.")
    known, found = fields_of(kind), {}
    for key, node in documents[0].value if documents else ():
        name, where = as_key(str(key.value)), f"{path}, line {key.start_mark.line + 1}"
        if name not in known:
            hint = suggest(name, (flag(other)[2:] for other in known)) or " See --help."
            raise InputError(f"{where}: there is no option '{key.value}'.{hint}")
        if name in found:
            raise InputError(f"{where}: '{key.value}' is set twice. Keep one.")
        parts = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if len(parts) != 1 and not takes_many(known[name]):
            raise InputError(f"{where}: '{key.value}' takes one value, not a list.")
        if not all(isinstance(part, yaml.ScalarNode) for part in parts):
            raise InputError(f"{where}: '{key.value}' takes a value or a flat list.")
        texts = [part.value for part in parts]
        found[name] = texts[0] if len(texts) == 1 else texts
    return {name: value for name, value in found.items() if value not in ("", "~", "null")}


def build(kind: type[Options], *layers: dict[str, Any]) -> Options:
    """Check and convert settings. A later layer overrides an earlier one, and its rivals."""
    known, given = fields_of(kind), dict[str, Any]()
    for layer in layers:
        layer = {name: value for name, value in layer.items() if value is not None}
        for name in layer:
            if name not in known:
                raise InputError(f"There is no option '{name}'.{suggest(name, known)}")
            group = layer[name] is not False and known[name].metadata.get("group")
            for rival, field in known.items():
                if group and rival != name and field.metadata.get("group") == group:
                    if layer.get(rival, False) is not False:
                        raise InputError(f"Give {flag(name)} or {flag(rival)}, not both.")
                    given.pop(rival, None)
        given |= layer
    for name, field in known.items():
        label = name.upper() if field.metadata.get("positional") else flag(name)
        if name not in given and field.default is REQUIRED:
            raise InputError(f"Give {label}: {field.metadata['help']}.")
        try:
            if name in given:
                given[name] = field.metadata["convert"](given[name])
        except ValueError as error:
            raise InputError(f"{label} {error}") from None
    return kind(**given)


def from_python(kind: type[Options], config: Any, settings: dict[str, Any]) -> Options:
    """Keyword arguments over an optional YAML file."""
    return build(kind, read_yaml(str(config), kind) if config else {}, settings)


class Parser(configargparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if isinstance(cause := sys.exception(), InputError):
            raise cause
        raise InputError(f"{message[0].upper()}{message[1:]}. See --help.")


def make_parser(kind: Any, program: str) -> Parser:
    def open_config(path: str) -> io.StringIO:
        found = {flag(name)[2:]: value for name, value in read_yaml(path, kind).items()}
        stream = io.StringIO(yaml.safe_dump(found))
        stream.name = path
        return stream

    prefix = program.split(".")[0].split()[0].upper()
    parser = Parser(
        prog=f"python -m {program}",
        description=kind.__doc__,
        epilog=f"A flag overrides a variable such as {prefix}_OUTPUT, which overrides the file.",
        allow_abbrev=False,
        add_config_file_help=False,
        add_env_var_help=False,
        config_file_open_func=open_config,
        config_file_parser_class=configargparse.YAMLConfigFileParser,
    )
    # Python before 3.13 takes -1.4e-4 and -1:1:0.5 for flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("-c", "--config", is_config_file=True, help="a YAML file of options")
    for name, field in fields_of(kind).items():
        meta, convert = field.metadata, field.metadata["convert"]
        shown = "" if field.default in (None, False, REQUIRED) else field.default
        shown = " ".join(map(str, values.items(shown)))
        more = {"help": (meta["help"] + (shown and f" (default: {shown})")).replace("%", "%%")}
        if convert is values.switch:
            more |= {"action": "store_true", "default": None}
        elif takes_many(field):
            more["nargs"] = "*" if meta.get("positional") else "+"
        if meta.get("positional"):
            parser.add_argument(name, metavar=name.upper(), **{"nargs": "?", **more})
        else:
            names = [meta["short"], flag(name)] if "short" in meta else [flag(name)]
            parser.add_argument(*names, env_var=f"{prefix}_{name.upper()}", **more)
    return parser


def from_command_line(kind: type[Options], program: str, argv: Sequence[str] | None) -> Options:
    """Flags over environment variables over a YAML file."""
    parser = make_parser(kind, program)
    namespace, unknown = parser.parse_known_args(sys.argv[1:] if argv is None else list(argv))
    if unknown:
        hint = suggest(unknown[0].split("=")[0], map(flag, fields_of(kind))) or " See --help."
        raise InputError(f"There is no option '{unknown[0]}'.{hint}")
    typed = {name: getattr(namespace, name) for name in fields_of(kind)}
    typed = {name: value for name, value in typed.items() if value != []}
    lower: dict[str, dict[str, Any]] = {"config_file": {}, "environment_variables": {}}
    for source, settings in parser.get_source_to_settings_dict().items():
        if (layer := lower.get(source.split("|")[0])) is not None:
            layer |= {action.dest: typed.pop(action.dest, None) for action, _ in settings.values()}
    return build(kind, *lower.values(), typed)


def exit_code(
    program: str, work: Callable[[], Any], speak: Callable[[], bool] = lambda: True
) -> int:
    """Run a command. A foreseen failure becomes one message, if `speak`, and an exit code."""
    try:
        work()
    except Reported as error:
        message, code = str(error), error.exit_code
    except BrokenPipeError:
        return 141
    except OSError as error:
        message, code = f"{error}. Check the path, its permissions and the free space.", 1
    except MemoryError:
        message, code = "Out of memory. Ask for less, or use a larger machine.", 1
    except KeyboardInterrupt:
        message, code = "Interrupted.", 130
    else:
        return 0
    if speak():
        print(f"{program}: {message}", file=sys.stderr, flush=True)
    return code


def settings_of(options: Any) -> dict[str, Any]:
    """The settings that decide a result, by their names in a YAML file."""
    known = fields_of(options)
    return {
        flag(name)[2:]: list(value) if isinstance(value, tuple) else value
        for name, value in dataclasses.asdict(options).items()
        if value is not None
        and name not in INCIDENTAL
        # A default that gave way to a rival would clash with it when read back.
        and not (known[name].metadata.get("group") and value == known[name].default)
    }


def as_yaml(options: Any) -> str:
    """YAML text that repeats the run."""
    return yaml.safe_dump(settings_of(options), sort_keys=False, default_flow_style=None)


def command(
    program: str, kind: type[Options], work: Callable[[Options], Any], argv: Sequence[str] | None
) -> int:
    """Read the command line, do the work, and return the exit code."""
    return exit_code(program, lambda: work(from_command_line(kind, program, argv)))
