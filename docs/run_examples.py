"""Runs the manual's examples in order, at a small size, in one new folder. Run it as `make manual`.

It runs the blocks marked `sh` or `python`. Those marked `console` need a cluster, the reader's own
files, or `make`, and are left out.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DOCS = Path(__file__).resolve().parent
PAGES = ["../README", "first-study", "cluster", "oceans", "observations", "sweeps", "analysis"]
PAGES += ["files", "model"]
"""In the order of the README's table, since later pages use the files of earlier ones."""
SMALL = {
    "MPISEA_REALIZATIONS": "48",
    "MPISEA_POINTS": "96",
    "MPISEA_DOMAIN_SIZE": "150000",
    "MPLBACKEND": "Agg",
}
"""Variables make the runs small, as they override all but an example's own flags."""
LONGEST_SECONDS = 900
"""A block that takes longer has hung."""


def blocks_of(page: Path) -> list[tuple[str, str]]:
    """Each example's language and code."""
    return re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def run(command: list[str], folder: str) -> None:
    """Run a command with this Python first on the path. A failure ends the script."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | SMALL | {"PATH": search}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=LONGEST_SECONDS,
    )
    if done.returncode:
        sys.exit(f"This example failed:\n{command[-1]}\n{done.stdout}{done.stderr}")


def run_pages(folder: str) -> None:
    run([sys.executable, "-m", "mpisea", "init", "."], folder)
    for name in PAGES:
        began = time.monotonic()
        blocks = blocks_of(DOCS / f"{name}.md")
        for language, code in blocks:
            program = ["bash", "-e"] if language == "sh" else [sys.executable]
            run([*program, "-c", code], folder)
        print(
            f"{Path(name).name}: {len(blocks)} ran in {time.monotonic() - began:.0f} s", flush=True
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run_pages(sys.argv[1] if sys.argv[1:] else scratch)
