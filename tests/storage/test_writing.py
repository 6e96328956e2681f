"""Which rank writes what, and in which order, so that no mark covers rows that may be lost."""

import os
import shutil
import subprocess
from pathlib import Path

import mpi4py.MPI
import numpy as np
import pytest

from mpisea.cases.counting import lost_tally
from mpisea.cases.stretches import Stretch
from mpisea.common.statistics.counts import GROUP_VARIABLES
from mpisea.storage import aggregation, disk_space
from mpisea.storage.aggregation import Aggregator
from mpisea.storage.layout import Slot
from mpisea.storage.tallies import Totals
from mpisea.storage.writer import Piece, hyperslabs
from tests.support import assert_identical, command, read, simulate

SLOTS = {"x": Slot(1000, "<f8", (50,)), "case": Slot(0, "<i4", ()), "done": Slot(800, "i1", ())}


class RecordingWriter:
    """A writer that notes what it is asked to do, and fails its first `failures` syncs."""

    slots = SLOTS

    def __init__(self, failures=0):
        self.events = []
        self.values = {}
        self.failures = failures

    def write(self, piece):
        if piece.values.size:
            self.events.append((piece.name, piece.start, piece.stop))
            self.values[piece.name] = piece.values.tolist()

    def sync(self):
        if self.failures:
            self.failures -= 1
            raise OSError("lost")
        self.events.append("sync")


def two_nodes(far, near):
    aggregator = Aggregator(near)
    return aggregation.RowBuffer(far, 4096, aggregator.take), aggregator


def test_a_far_rank_writes_whole_pages_and_the_mark_comes_last():
    far, near = RecordingWriter(), RecordingWriter()
    buffer, aggregator = two_nodes(far, near)
    for rows in (slice(10, 30), slice(30, 40)):
        buffer.add(rows, {"x": 1.0, "case": 2})
    buffer.commit_if_due()
    assert not far.events
    buffer.commit()
    aggregator.mark_if_due()
    assert far.events == [("x", (8192 - 1000) // 8, (16384 - 1000) // 8), "sync"]
    assert not near.events
    aggregator.finish()
    ends = [("x", 500, 899), ("x", 1923, 2000)]
    assert near.events == [("case", 10, 40), *ends, "sync", ("done", 10, 40), "sync"]


@pytest.mark.parametrize(("far_failures", "near_failures"), [(1, 0), (0, 1)])
def test_rows_are_never_marked_after_a_failed_sync(far_failures, near_failures):
    far, near = RecordingWriter(far_failures), RecordingWriter(near_failures)
    buffer, aggregator = two_nodes(far, near)
    buffer.add(slice(10, 40), {"x": 1.0, "case": 2})
    with pytest.raises(OSError, match="lost"):
        buffer.commit()
        aggregator.finish()
    buffer.commit()
    aggregator.finish()
    assert ("done", 10, 40) not in near.events


def test_values_that_may_lie_across_pages_are_all_left_to_the_aggregator():
    piece = Piece("x", 7, np.zeros(5000))
    assert aggregation.whole_pages(piece, Slot(1001, "<f8", (50,)), 4096) == (7, 7)


def test_a_small_buffer_changes_nothing(monkeypatch):
    options = {"size_ratio": [0.3, 0.6], "realizations": 41, "days": 1}
    whole = simulate(**options)
    monkeypatch.setattr(aggregation, "BUFFER_SAMPLES", 35)
    assert_identical(whole, simulate(**options))


@pytest.mark.parametrize("shape", [(9,), (5, 7), (3, 4, 5)])
def test_hyperslabs_cover_a_flat_range(shape):
    size = np.prod(shape)
    for start, stop in np.sort(np.random.default_rng(0).integers(0, size + 1, (40, 2))):
        seen = np.zeros(shape, int)
        for corner, sides in hyperslabs(start, stop, shape):
            seen[tuple(map(slice, corner, np.add(corner, sides)))] += 1
        assert seen.ravel().tolist() == [start <= k < stop for k in range(size)]


# Each rank is a node whose cache read the file at the start, and writes whole pages back.
STALE_JOB = """
import mmap, os, sys
from pathlib import Path
from mpisea import sweep
from mpisea.storage import aggregation, writer
class StaleCache(writer.Writer):
    def open(self):
        super().open()
        self.cache, self.dirty = bytearray(Path(self.path).read_bytes()), set()
    def put(self, piece):
        start = self.slots[piece.name].offset + piece.start * piece.values.itemsize
        stop = start + piece.values.nbytes
        self.cache[start:stop] = piece.values.tobytes()
        self.dirty |= set(range(start - start % mmap.PAGESIZE, stop, mmap.PAGESIZE))
    def sync(self):
        for start in self.dirty:
            os.pwrite(self.descriptor, self.cache[start : start + mmap.PAGESIZE], start)
        self.dirty.clear()
writer.WRITERS["mpi-io"] = StaleCache
if "CARELESS" in os.environ:
    aggregation.whole_pages = lambda piece, slot, page: (piece.start, piece.stop)
sys.exit(sweep.main())
"""


@pytest.mark.skipif(mpi4py.MPI.get_vendor()[0] != "MPICH", reason="only MPICH pretends nodes")
@pytest.mark.slow
def test_no_node_undoes_anothers_rows():
    Path("job.py").write_text(STALE_JOB)
    whole = simulate(size_ratio=[0.3, 0.6], realizations=333, days=10)
    flags = "job.py --size-ratio 0.3 0.6 --realizations 333 --days 10 --writer mpi-io --overwrite"
    nodes = {"MPIR_CVAR_NUM_CLIQUES": "3"}
    assert "on 3 nodes" in command(flags, 3, module=None, environment=nodes).stdout
    assert_identical(whole, read("sweep.h5"))
    command(flags, 3, module=None, environment=nodes | {"CARELESS": "1"})
    spoilt = read("sweep.h5")
    assert spoilt["done"].all() and (spoilt["x"] != whole["x"]).any()


@pytest.mark.skipif(not shutil.which("gcc") or os.uname().sysname != "Linux", reason="preloads")
@pytest.mark.slow
def test_every_command_works_where_flock_fails(monkeypatch):
    Path("flock.c").write_text("#include <errno.h>\nint flock() { errno = ENOLCK; return -1; }")
    subprocess.run("gcc -shared -fPIC flock.c -o flock.so".split(), check=True)
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING")
    Path("job.py").write_text(
        "import mpisea\n"
        "mpisea.qg.run(points=32, domain_size=50e3, days=2)\n"
        "mpisea.eddies.run('qg.nc', days=1)\n"
        "mpisea.sweep.run(flow='eddies.nc', radius=3000, realizations=1, days=1)\n"
    )
    broken = {"LD_PRELOAD": os.path.abspath("flock.so")}
    command("job.py", module=None, environment=broken)
    assert read("sweep.h5")["done"].all()
    Path("late.py").write_text(
        "import netCDF4, mpisea\n"
        "mpisea.sweep.run(flow='eddies.nc', radius=3000, realizations=1, days=1, output='b.h5')\n"
        "mpisea.qg.run(points=32, domain_size=50e3, days=2, output='late.nc')\n"
    )
    late = command("late.py", expect=1, module=None, environment=broken)
    assert "Import mpisea before netCDF4" in late.stderr
    assert_identical(read("sweep.h5"), read("b.h5"))


def test_a_group_is_written_once_and_only_when_all_its_floes_are_counted_or_lost():
    writer = RecordingWriter()
    writer.slots = {name: Slot(0, about.dtype, ()) for name, (about, _) in GROUP_VARIABLES.items()}
    aggregator = Aggregator(writer)
    totals = Totals({3: Stretch(0, 30, 10)}, aggregator)
    empty = lost_tally(3, 0, 1, "<u2")
    for tally in (empty._replace(floes=4, ended=1), empty._replace(lost=3), empty._replace(row=4)):
        totals.take(tally)
    aggregator.finish()
    assert not writer.values
    totals.take(empty._replace(floes=3, ended=2))
    aggregator.finish()
    assert (writer.values["counted_floes"], writer.values["counted_ended"]) == ([7], [3])
    assert writer.events[-3:] == ["sync", ("counted_done", 3, 4), "sync"]
    assert writer.events.count(("counted_done", 3, 4)) == 1


@pytest.mark.parametrize("more", [{}, {"keep_tracks": 5}, {"concentration": 0.3, "box_floes": 20}])
def test_the_room_that_is_asked_for_holds_the_file_with_little_to_spare(more, monkeypatch):
    asked = []
    monkeypatch.setattr(disk_space, "check_room", lambda path, size: asked.append(size))
    simulate(size_ratio=[0.5, 0.6], realizations=200, days=2, **more)
    assert 0 < asked[0] - os.path.getsize("run.h5") < 100_000
