"""What is known of each model or product: one file each, with a `MODEL` as in `facts.py`.

To add one, add its file. Nothing else lists them.
"""

import functools
import importlib
import pkgutil
import re
from collections.abc import Iterable, Mapping
from typing import Any

from mpisea.readers.facts import Model


@functools.cache
def all_models() -> tuple[Model, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return tuple(importlib.import_module(f"{__name__}.{name}").MODEL for name in names)


def _has_attribute(model: Model, attributes: Mapping[str, Any]) -> bool:
    return any(
        re.fullmatch(name_pattern, name) and re.search(value_pattern, str(value))
        for name_pattern, value_pattern in model.attributes.items()
        for name, value in attributes.items()
    )


def _has_names(model: Model, names: set[str]) -> bool:
    found = [any(re.fullmatch(pattern, name) for name in names) for pattern in model.names]
    return bool(found) and all(found)


def recognise(attributes: Mapping[str, Any], names: set[str]) -> tuple[Model, ...]:
    """The models whose marks a file bears. `names` are those of its variables and dimensions."""
    return tuple(
        model
        for model in all_models()
        if _has_attribute(model, attributes) or _has_names(model, names)
    )


def facts(topic: str, among: Iterable[Model] | None = None) -> list[Any]:
    """What some models, or else all, say under one field of `Model`."""
    stated = (getattr(model, topic) for model in (all_models() if among is None else among))
    return [fact.value for fact in stated if fact]


def lists(topic: str, name: str, among: Iterable[Model] | None = None) -> bool:
    """Whether some models, or else any, have this name under one field of `Model`."""
    return any(re.fullmatch(pattern, name) for pattern in facts(topic, among))
