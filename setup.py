"""Copies the files of MANIFEST.in into the built package, for `python -m mpisea init`.

They stand at the top of the project, where package data cannot reach. pyproject.toml has the rest.
"""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


def listed_files() -> list[Path]:
    patterns = []
    for line in Path("MANIFEST.in").read_text().splitlines():
        if line.startswith("include "):
            patterns += line.split()[1:]
    return [path for pattern in patterns for path in Path().glob(pattern)]


class BuildWithStarterFiles(build_py):
    def run(self) -> None:
        super().run()
        folder = Path(self.build_lib, "mpisea", "starter_files")
        # An earlier build may have left files that have since been removed.
        shutil.rmtree(folder, ignore_errors=True)
        for path in listed_files():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / path)


setup(cmdclass={"build_py": BuildWithStarterFiles})
