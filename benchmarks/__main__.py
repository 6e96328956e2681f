"""Prints the table of docs/performance.md, or parts of it."""

import argparse
import os
import time
from pathlib import Path

from mpisea.ranks.launch import use_one_thread


def main() -> None:
    use_one_thread()
    from benchmarks import (
        arithmetic,
        collisions,
        commands,
        contact_peers,
        costs,
        floes,
        loading,
        peers,
        release,
        tracers,
    )
    from mpisea.native.kernel import cpu

    in_process = {
        "taylor-green": floes.on_taylor_green,
        "qg-floes": floes.on_qg,
        "evolving-qg": floes.on_evolving_qg,
        "parcels": tracers.against_parcels,
        "cases": costs.by_case,
        "estimates": costs.against_estimates,
        "collisions": collisions.discs_and_ellipses,
        "outlines": lambda folder, clock: collisions.outlines(folder, clock, arguments.outlines),
        "crowd-steps": lambda folder, clock: collisions.crowd_steps(folder, arguments.outlines),
        "arithmetic": lambda folder, clock: arithmetic.share_of_peak(clock),
    }
    launched = {
        "start-up": commands.start_up,
        "two-ranks": commands.two_ranks,
        "ten-times": commands.ten_times,
        "loading": loading.month,
        "lammps": contact_peers.discs,
        "pymunk": contact_peers.polygons,
        "pyqg": peers.spin_up,
        "numbacs": peers.lavd,
    }
    against_release = {
        "study": release.study,
        "drift": release.drift,
        "summary": release.summary,
        "qg-threads": release.spin_up,
    }
    names = [*against_release, *in_process, *launched]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("folder", type=Path, help="for qg.nc, peers/ and scratch files")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(names)}; else all")
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="for a busy machine: time work on one core by the CPU, not the wall clock",
    )
    parser.add_argument("--outlines", type=Path, help="GeoJSON in metres; else invented ones")
    arguments: argparse.Namespace = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"{min(unknown)} is not a part. Choose from {', '.join(names)}.")
    folder = arguments.folder.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    clock = time.process_time if arguments.cpu_time else time.perf_counter

    print(f"{cpu()[0]}, {os.cpu_count()} cores. A time is followed by its error or its memory.\n")
    print("| Work | mpisea | Against | Ratio |\n|---|---|---|---|")
    for name in arguments.parts or names:
        if name in against_release:
            lines = against_release[name](release.Rivals(folder, arguments.cpu_time))
        elif name in in_process:
            lines = in_process[name](folder, clock)
        else:
            lines = launched[name](folder)
        for line in lines:
            print(line, flush=True)


if __name__ == "__main__":
    main()
