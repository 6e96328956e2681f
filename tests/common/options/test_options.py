import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from mpisea.cases.options import SweepOptions as Options
from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.command_line import from_command_line
from mpisea.common.options.declaration import as_yaml, from_python, option
from tests.support import ROOT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_yaml_as_people_save_it(encoding):
    Path("c.yaml").write_bytes(
        "# été\r\nSize_Ratio: 1:10:3\r\n\r\nDrag: Linear\r\ndays: 2,5\r\n".encode(encoding)
    )
    options = from_python(Options, "c.yaml", {})
    assert (options.size_ratio, options.drag, options.days) == ((1, 4, 7, 10), "linear", 2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("days: 1\ndays: 2", "line 2: 'days' is set twice"),
        ("thickness: 0,5", "ambiguous"),
        ("realizations: 2,000", "ambiguous"),
        ("days: [1, 2]", "takes one value"),
        ("radius: {a: 1}", "flat list"),
        ("days 3", "not one list"),
        ("days: [1", "is not YAML"),
    ],
)
def test_doubtful_yaml_gets_a_message(text, message):
    Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        from_command_line(Options, "mpisea.sweep", ["-c", "c.yaml"])


def test_a_flag_beats_a_variable_beats_the_file(monkeypatch):
    Path("c.yaml").write_text(
        "days: 1\nseed: 1\nthickness: [1, 2]\nsize-ratio: 1\nresume: yes\ncoriolis: -1e-4\n"
    )
    monkeypatch.setenv("MPISEA_DAYS", "2")
    monkeypatch.setenv("MPISEA_SEED", "2")
    monkeypatch.setenv("MPISEA_WIND_SPEED", "3 4")
    flags = "-c c.yaml --days 3 --radius 500 --overwrite --amplitude -1e3"
    options = from_command_line(Options, "mpisea.sweep", flags.split())
    assert (options.days, options.seed, options.thickness, options.wind_speed) == (
        3,
        2,
        (1, 2),
        (3, 4),
    )
    assert (options.radius, options.size_ratio, options.resume, options.overwrite) == (
        (500,),
        None,
        False,
        True,
    )
    assert (options.coriolis, options.amplitude) == (-1e-4, -1000)


@pytest.mark.parametrize(
    "path",
    sorted(
        set(ROOT.glob("runs/*.yaml"))
        - set(ROOT.glob("runs/qg.yaml"))
        - set(ROOT.glob("runs/qg_series.yaml"))
    ),
)
def test_the_shipped_runs_are_valid(path):
    assert from_python(Options, path, {}).days > 0


def from_flags(flags):
    return from_command_line(Options, "mpisea.sweep", flags.split())


def test_a_false_variable_beats_the_file(monkeypatch):
    Path("c.yaml").write_text("overwrite: true\n")
    assert from_flags("-c c.yaml").overwrite
    monkeypatch.setenv("MPISEA_OVERWRITE", "false")
    assert not from_flags("-c c.yaml").overwrite


def test_later_files_override_earlier_ones_and_their_rivals():
    Path("a.yaml").write_text("days: 1\nseed: 4\nradius: 500\ntracer: yes\nresume: yes\n")
    Path("b.yaml").write_text("days: 2\nsize-ratio: 1\ntracer: no\noverwrite: no\nfriction: 1\n")
    options = from_flags("-c a.yaml --friction 0.5 --config=b.yaml")
    assert options == from_python(Options, ["a.yaml", Path("b.yaml")], {"friction": 0.5})
    assert options == Options(days=2, seed=4, size_ratio=(1,), resume=True, friction=0.5)


def test_a_flag_given_twice_is_remarked_on(capsys, monkeypatch):
    Path("c.yaml").write_text("days: 1\n")
    monkeypatch.setenv("MPISEA_OUTPUT", "a.h5")
    from_flags("-c c.yaml --days 2 --days 2 -o b.h5")
    assert not capsys.readouterr().err
    assert from_flags("--thickness 1 --thickness 2 3").thickness == (2, 3)
    assert "'2 3' replaces '1'. For both, write --thickness 1 2 3." in capsys.readouterr().err


@dataclasses.dataclass(frozen=True)
class Base:
    depth: float = option(0.0, values.Number(), "m", section="Reading")


@dataclasses.dataclass(frozen=True)
class Toy(Base):
    """Play."""

    EXAMPLE = "python -m toy --seed 2"

    drag: float = option(1.0, values.Number(), "in %", section="Physics")
    table: object = option("none", values.path_or_table, "floes", group="floes")
    seed: int = option(0, values.Number(whole=True), "of the noise")


def test_help_goes_from_the_example_to_the_common_options_to_the_sections(capsys):
    with pytest.raises(SystemExit):
        from_command_line(Toy, "toy", ["-c", "missing.yaml", "--help"])
    text = capsys.readouterr().out
    assert text.startswith("usage: python -m toy [options]\n\nPlay.\n")
    parts = [Toy.EXAMPLE, "of the noise (default: 0)", "Physics:", "in %", "Reading:", "--depth"]
    assert sorted(parts, key=text.index) == parts


@pytest.mark.parametrize(
    ("value", "label"),
    [
        (pd.DataFrame({"x": [1, 2]}), "<DataFrame>"),
        (xr.Dataset({"x": ("n", [1, 2])}), "<Dataset>"),
        ({"x": np.ones(2)}, "<dict>"),
        (lambda x, y: x, "<function>"),
    ],
)
def test_an_object_in_memory_is_passed_on_and_recorded_by_its_kind(value, label):
    options = from_python(Toy, None, {"table": value})
    assert options.table is value
    assert yaml.safe_load(as_yaml(options)) == {"depth": 0, "drag": 1, "table": label, "seed": 0}
    with pytest.raises(InputError, match=f"--output takes a name, not a {label[1:-1]}"):
        from_python(Options, None, {"output": value})
