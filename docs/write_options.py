"""Writes options.md from the options' own declarations. Run it as `make options`."""

import dataclasses
from pathlib import Path

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, find_options, flag, sections_of
from postproc import commands

PAGE = Path(__file__).with_name("options.md")
SOURCES = {
    "mpisea.sweep": "mpisea.cases.options:SweepOptions",
    "mpisea.qg": "mpisea.qg.spin_up:SpinUpOptions",
    "mpisea.eddies": "mpisea.eddies.options:EddyOptions",
    "mpisea init": "mpisea.starter:InitOptions",
} | {f"postproc {name}": commands.source(name) for name in commands.COMMANDS}
OPENING = """# Options

`make options` writes this page from the code, so do not edit it. `--help` gives the same for one
command, with an example. Values are SI and angles are degrees, unless an option says otherwise.
A sweep's options marked * take a list (`0.1 0.5 1`) or an inclusive range (`0.05:1.4:0.05`).
Defaults stand in square brackets. An option that commands share is described at the first.
"""


def spelling(field: dataclasses.Field) -> str:
    """An option as it is typed."""
    if field.metadata["positional"]:
        return f"`{field.name.upper()}`"
    if field.metadata["short"]:
        return f"`{field.metadata['short']}`/`{flag(field.name)}`"
    return f"`{flag(field.name)}`"


def entry(field: dataclasses.Field) -> str:
    """One item of a list: the option, what it means, and its default."""
    meaning = field.metadata["help"].replace("*", r"\*")
    is_switch = field.metadata["convert"] is values.switch
    if not is_switch and field.default not in (None, REQUIRED, (), ""):
        parts = [f"{v:g}" if isinstance(v, float) else str(v) for v in values.items(field.default)]
        meaning += f" [{' '.join(parts)}]"
    return f"* {spelling(field)}: {meaning}"


def page() -> str:
    lines = [OPENING]
    described: set[str] = set()
    for command, source in SOURCES.items():
        lines.append(f"## {command}\n")
        shared = []
        for title, fields in sections_of(find_options(source)).items():
            new = [entry(field) for field in fields if entry(field) not in described]
            if new or not title:
                shared += [spelling(field) for field in fields if entry(field) in described]
            else:
                shared.append(f"all of “{title}”")
            if new and title:
                lines.append(f"**{title}**\n")
            if new:
                lines.append("\n".join(new) + "\n")
            described.update(new)
        if shared:
            lines.append(f"Also {', '.join(shared)}.\n")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
