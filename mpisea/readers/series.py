"""Snapshots that are read from a source and refined one by one, so that ranks can share them."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mpisea.readers.source import Fields, Source

WORKING_COPIES = 12
"""Of a snapshot as it is read, on its way to the fine grid."""


class Digest:
    """Of what was read from a source. Snapshots must be added in their order."""

    def __init__(self, source: Source, prefix: str) -> None:
        self.hash = hashlib.sha256(source.places.x.tobytes() + source.places.y.tobytes())
        self.times, self.prefix = iter(source.span.times), prefix

    def add(self, fields: Fields) -> None:
        for part in (next(self.times), *fields.values()):
            self.hash.update(np.ascontiguousarray(part).data)

    def __str__(self) -> str:
        return self.prefix + self.hash.hexdigest()


class Series:
    """An ocean or a wind. A pickled copy can `put` snapshots, and `read` those in files."""

    DIGEST_PREFIX = ""
    spec: Any
    """All but the values. Its `size` is the number of those."""

    def __init__(self, source: Source, pause: Callable[[], None]) -> None:
        """`pause` is called between snapshots, and may raise to end the reading."""
        self.source, self.pause = source, pause

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "pause"}

    @property
    def snapshots(self) -> int:
        return self.source.span.times.size

    @property
    def snapshot_bytes(self) -> int:
        """Of one snapshot as it is read."""
        return 8 * len(self.source.names) * math.prod(self.source.places.shape)

    @property
    def working_bytes(self) -> int:
        """The most that reading and refining one snapshot takes, beside the copy of this object."""
        # A periodic field's Fourier transforms take up to one refined snapshot.
        transforms = 4 * self.spec.size // self.snapshots if self.source.periodic else 0
        return WORKING_COPIES * self.snapshot_bytes + transforms

    def digest(self) -> Digest:
        return Digest(self.source, self.DIGEST_PREFIX)

    def check_files(self) -> None:
        """Refuse files on different grids now. Otherwise `read` does, when it comes to them."""
        for index in self.source.span.indices:
            self.pause()
            self.source.check_places(index)

    def read(self, number: int) -> Fields:
        return self.source.snapshot(number)

    def put(self, number: int, fields: Fields, memory: np.ndarray) -> None:
        """Refine one snapshot into its part of `memory`, which has room for all."""
        raise NotImplementedError

    def fill(self, memory: np.ndarray) -> str:
        """Put every snapshot into `memory`, and return a digest of what was read."""
        digest = self.digest()
        for number in range(self.snapshots):
            self.pause()
            fields = self.read(number)
            digest.add(fields)
            self.put(number, fields, memory)
        return str(digest)
