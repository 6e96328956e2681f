"""Options, declared once as dataclass fields, for flags, variables, YAML files and Python.

A command's options are a frozen dataclass whose fields come from `option`. Its docstring and its
attribute `EXAMPLE`, one or two command lines, open the command's `--help`.
"""

import dataclasses
import inspect
import pkgutil
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import yaml

from mpisea.common.errors import InputError, suggest
from mpisea.common.options import values
from mpisea.common.text import as_key, read_text

AnyOptions = TypeVar("AnyOptions")
Settings = dict[str, Any]
REQUIRED = dataclasses.MISSING
INCIDENTAL = ("output", "overwrite", "resume", "dry_run", "quiet", "writer", "figure", "threads")
"""The options that do not decide a result."""


def option(
    default: Any,
    convert: Callable[[Any], Any],
    help_text: str,
    *,
    section: str = "",
    short: str = "",
    positional: bool = False,
    many: bool = False,
    group: str = "",
    unless: str = "",
) -> Any:
    """Declare an option.

    `section` is its heading in the help; those with none are the common ones, and come first.
    `short` is a second flag, such as '-o'. `many` lets it take a list, as `values.Many` does.
    The options of one `group` are mutually exclusive: only one of them may be given. An option
    leaves its group when the option that `unless` names is given.
    """
    return dataclasses.field(
        default=default,
        metadata={
            "convert": convert,
            "help": help_text,
            "section": section,
            "short": short,
            "positional": positional,
            "many": many or isinstance(convert, values.Many),
            "group": group,
            "unless": unless,
        },
    )


def flag(name: str) -> str:
    """An option's flag, such as --wind-speed for `wind_speed`."""
    return "--" + name.replace("_", "-")


def fields_of(kind: Any) -> dict[str, dataclasses.Field]:
    return {field.name: field for field in dataclasses.fields(kind)}


def sections_of(kind: type) -> dict[str, list[dataclasses.Field]]:
    """The options by section: the common ones under '', then a class's own before its bases'."""
    known = fields_of(kind)
    sections: dict[str, list[dataclasses.Field]] = {"": []}
    for base in kind.__mro__:
        for name in inspect.get_annotations(base):
            if field := known.pop(name, None):
                sections.setdefault(field.metadata["section"], []).append(field)
    return sections


def find_options(name: str) -> Any:
    """The options class at 'module:name', or that of the first parameter of the function there."""
    found = pkgutil.resolve_name(name)
    if isinstance(found, type):
        return found
    first, *_ = inspect.signature(found, eval_str=True).parameters.values()
    return first.annotation


def _read_yaml(path: str, kind: Any) -> Settings:
    """A YAML file's settings as text, so that YAML never takes a range for a time of day."""
    lines = read_text(path, "a configuration", most_megabytes=1)
    # YAML cannot indent with tabs, or with the no-break spaces of text that was pasted.
    lines = lines.replace("\xa0", " ").expandtabs(4)
    try:
        documents = [node for node in yaml.compose_all(lines, yaml.BaseLoader) if node.value]
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{path}{where} is not YAML. Write one 'name: value' a line.") from None
    if len(documents) > 1 or not all(isinstance(node, yaml.MappingNode) for node in documents):
        raise InputError(f"{path} is not one list of settings. Write one 'name: value' a line.")
    known = fields_of(kind)
    found: Settings = {}
    if not documents:
        return {}
    for key, node in documents[0].value:
        name = as_key(str(key.value))
        where = f"{path}, line {key.start_mark.line + 1}"
        if name not in known:
            hint = suggest(name, (flag(other)[2:] for other in known)) or " See --help."
            raise InputError(f"{where}: there is no option '{key.value}'.{hint}")
        if name in found:
            raise InputError(f"{where}: '{key.value}' is set twice. Keep one.")
        parts = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if len(parts) != 1 and not known[name].metadata["many"]:
            raise InputError(f"{where}: '{key.value}' takes one value, not a list.")
        if not all(isinstance(part, yaml.ScalarNode) for part in parts):
            raise InputError(f"{where}: '{key.value}' takes a value or a flat list.")
        texts = [part.value for part in parts]
        found[name] = texts[0] if len(texts) == 1 else texts
    return {name: value for name, value in found.items() if value not in ("", "~", "null")}


def _without_unset(settings: Settings) -> Settings:
    return {name: value for name, value in settings.items() if value is not None}


def _merge(kind: Any, layers: Iterable[Settings]) -> Settings:
    """Lay settings over one another, so that a later layer overrides an earlier one.

    An option in a later layer also drops the other options of its exclusive group from earlier
    ones.
    """
    known = fields_of(kind)
    merged = Settings()
    layers = [_without_unset(layer) for layer in layers]
    groups = {
        name: field.metadata["group"]
        for name, field in known.items()
        if not any(field.metadata["unless"] in layer for layer in layers)
    }
    for layer in layers:
        for name, value in layer.items():
            if name not in known:
                raise InputError(f"There is no option '{name}'.{suggest(name, known)}")
            group = groups.get(name)
            if not group or _is_off(known[name], value):
                continue
            for other, field in known.items():
                if other != name and groups.get(other) == group:
                    if other in layer and not _is_off(field, layer[other]):
                        raise InputError(f"Give {flag(name)} or {flag(other)}, not both.")
                    merged.pop(other, None)
        merged |= layer
    return merged


def _is_off(field: dataclasses.Field, value: Any) -> bool:
    """Whether this is a switch set to false, which excludes no other option."""
    is_switch = field.metadata["convert"] is values.switch
    return value is False or (is_switch and str(value).strip().lower() in values.FALSE)


def build(kind: type[AnyOptions], *layers: Settings) -> AnyOptions:
    """Merge, check and convert settings."""
    given = _merge(kind, layers)
    for name, field in fields_of(kind).items():
        label = name.upper() if field.metadata["positional"] else flag(name)
        if name in given:
            try:
                given[name] = field.metadata["convert"](given[name])
            except ValueError as error:
                raise InputError(f"{label} {error}") from None
        elif field.default is REQUIRED:
            raise InputError(f"Give {label}: {field.metadata['help']}.")
    return kind(**given)


def read_configs(kind: Any, config: Any) -> Settings:
    """The settings of no YAML file, one, or several, of which a later overrides an earlier."""
    if values.is_in_memory(config):
        raise InputError("config takes the paths of YAML files. Pass other settings as keywords.")
    return _merge(
        kind, [_read_yaml(values.path(path), kind) for path in values.items(config or ())]
    )


def from_python(kind: type[AnyOptions], config: Any, settings: Settings) -> AnyOptions:
    """Build options from keyword arguments, which override the YAML files of `config`."""
    return build(kind, read_configs(kind, config), settings)


def as_setting(value: Any) -> Any:
    """An option's value as YAML can hold it."""
    if isinstance(value, tuple):
        return [as_setting(item) for item in value]
    return values.label(value) if values.is_in_memory(value) else value


def settings_of(options: Any) -> Settings:
    """The settings that decide a result, by their names in a YAML file."""
    settings = {}
    for name, field in fields_of(options).items():
        value = as_setting(getattr(options, name))
        # When read back, a default would clash with the option of its group that was given.
        may_clash = field.metadata["group"] and value == as_setting(field.default)
        if value is not None and name not in INCIDENTAL and not may_clash:
            settings[flag(name)[2:]] = value
    return settings


def as_yaml(options: Any) -> str:
    """YAML text that repeats the run. An object in memory leaves only its kind, as <Dataset>."""
    return yaml.safe_dump(settings_of(options), sort_keys=False, default_flow_style=None)


def defaults_of(options: Any) -> Settings:
    """The default of every option, by its name in a YAML file."""
    return {flag(name)[2:]: as_setting(field.default) for name, field in fields_of(options).items()}


def keys_at_default(options: Any) -> list[str]:
    """The keys of `settings_of` whose options have their default values."""
    defaults = defaults_of(options)
    return [key for key, value in settings_of(options).items() if value == defaults[key]]
