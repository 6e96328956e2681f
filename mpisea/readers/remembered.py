"""How an eddies file keeps the options with which its field was read."""

import dataclasses

import yaml

from mpisea.common.errors import InputError
from mpisea.common.options.declaration import as_setting, build, fields_of
from mpisea.readers.field_options import FieldOptions
from mpisea.readers.files import Files
from mpisea.readers.request import Request

ATTRIBUTE = "eddies_read_with"
ALTERNATIVES = [
    ("u_variable", "v_variable", "ssh_variable"),
    ("time", "start_time"),
    ("depth", "level"),
]
"""Giving one option of such a set drops all that the file remembers of the set."""


def as_remembered(request: Request) -> str:
    """The text for the file's `ATTRIBUTE`."""
    given = {name: as_setting(getattr(request, name)) for name in fields_of(FieldOptions)}
    given = {name: value for name, value in given.items() if value is not None}
    return yaml.safe_dump(given, default_flow_style=True, width=10**6).strip()


def with_remembered(request: Request, files: Files) -> Request:
    """A request, with what it leaves open taken from an eddies file."""
    text = files.members[0].text(ATTRIBUTE)
    if not text:
        return request
    try:
        kept = dataclasses.asdict(build(FieldOptions, yaml.safe_load(text)))
    except (yaml.YAMLError, AttributeError, InputError):
        raise InputError(
            f"{files.label}: the attribute '{ATTRIBUTE}' is damaged. Find the eddies again."
        ) from None
    for names in [*ALTERNATIVES, *((name,) for name in kept)]:
        if any(getattr(request, name) is not None for name in names):
            kept |= dict.fromkeys(names)
    return dataclasses.replace(request, **{k: v for k, v in kept.items() if v is not None})
