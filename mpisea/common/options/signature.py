"""Shows a function's `**options` to `help`, `inspect.signature` and Tab completion."""

import dataclasses
import functools
import inspect
import operator
import textwrap
import types
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, find_options, sections_of

Function = TypeVar("Function", bound=Callable[..., Any])
Config: TypeAlias = str | Path | Sequence[str | Path] | None
ABOUT_OPTIONS = (
    "The keywords below override the YAML file `config`. Of a list of such files, a later "
    "overrides an earlier."
)


def shows_options(source: str) -> Callable[[Function], Function]:
    """Decorate a function that takes `**options`, to list them in its signature and docstring.

    `source` is 'module:name' of the options class, or of a function that takes one. The module is
    imported only when someone looks. Positional options are left to the function's own arguments.
    """

    def decorate(function: Function) -> Function:
        return typing.cast(Function, FunctionWithOptions(function, source))

    return decorate


def _accepted_type(field: dataclasses.Field) -> Any:
    """The type that a caller may pass, which is wider than the one that the field keeps."""
    if isinstance(field.type, str):
        return field.type
    is_union = typing.get_origin(field.type) in (types.UnionType, typing.Union)
    accepted: list[Any] = []
    for kept in typing.get_args(field.type) if is_union else [field.type]:
        is_tuple = typing.get_origin(kept) is tuple
        each = typing.get_args(kept)[0] if is_tuple else kept
        if field.metadata["convert"] in (values.path, values.paths) and each is str:
            each = str | Path
        accepted.append(each)
        if is_tuple:
            accepted.append(types.GenericAlias(Sequence, each))
    return functools.reduce(operator.or_, accepted)


def _type_name(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    return text.replace("collections.abc.", "").replace("pathlib.", "")


class FunctionWithOptions:
    """A function whose signature and docstring are made on demand.

    A plain function's are fixed at import, and most options classes need NumPy or more.
    """

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        names = ("__module__", "__name__", "__qualname__", "__annotations__")
        functools.update_wrapper(self, function, names)
        self._function = function
        self._source = source

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self._function(*arguments, **keywords)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        """With this method, `help` and `inspect` count the object as a function."""
        return self

    def __reduce__(self) -> str:
        """Pickle by name, as a function does."""
        return self._function.__qualname__

    def __repr__(self) -> str:
        return repr(self._function)

    def _sections(self) -> dict[str, list[dataclasses.Field]]:
        """The options by section, but for those that are the function's own arguments."""
        own = inspect.signature(self._function).parameters
        sections = {}
        for title, fields in sections_of(find_options(self._source)).items():
            sections[title] = [
                field
                for field in fields
                if not field.metadata["positional"] and field.name not in own
            ]
        return sections

    @property
    def __signature__(self) -> inspect.Signature:
        plain = inspect.signature(self._function)
        own = [each for each in plain.parameters.values() if each.kind != each.VAR_KEYWORD]
        keywords = [
            inspect.Parameter(
                field.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=inspect.Parameter.empty if field.default is REQUIRED else field.default,
                annotation=_accepted_type(field),
            )
            for fields in self._sections().values()
            for field in fields
        ]
        return plain.replace(parameters=own + keywords)

    @property
    def __doc__(self) -> str:  # type: ignore[override]
        lines = [inspect.getdoc(self._function) or ""]
        if "config" in inspect.signature(self._function).parameters:
            lines += ["", *textwrap.wrap(ABOUT_OPTIONS, 88)]
        for title, fields in self._sections().items():
            if fields:
                title = title or "Common options"
                lines += ["", title, "-" * len(title)]
            for field in fields:
                default = "" if field.default is REQUIRED else f", default {field.default!r}"
                lines.append(f"{field.name} : {_type_name(_accepted_type(field))}{default}")
                lines.append(textwrap.indent(textwrap.fill(field.metadata["help"], 84), "    "))
        return "\n".join(lines)
