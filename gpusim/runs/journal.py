"""The batches of a run that has not ended, in a file that is only ever appended to.

After a signature come records: a length, a CRC-32, a line of JSON, and the arrays that it lists.
The first record says which run this is; each other is a batch. Whatever a crash leaves of the
last record fails its checksum, so the file is always good up to some batch.
"""

import json
import logging
import math
import os
import struct
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpusim.base.destination import remove_file
from gpusim.base.errors import InputError
from gpusim.results.layout import JOURNAL_SUFFIX
from gpusim.simulation.batch import Batch

VERSION = 1
SIGNATURE = b"gpusim journal\n"
SYNC_SECONDS = 0.5  # a killed process loses nothing that it wrote; a power cut may
_FRAME = struct.Struct("<QI")

_log = logging.getLogger("gpusim")


class _Damaged(Exception):
    """A record is all there, but not as it was written."""


class Journal:
    """Use it only while holding the output's lock. A failed write raises OSError."""

    def __init__(self, output: Path, *, successor: Path | None = None) -> None:
        self.path = successor or output.with_name(output.name + JOURNAL_SUFFIX)
        self.header: dict[str, Any] = {}
        self.replicas = range(0)
        self._size = 0  # of the good part
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()

    def read(self) -> None:
        """Finds out what is there, and changes nothing."""
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            if not SIGNATURE.startswith(file.read(len(SIGNATURE))):
                raise InputError(f"{self.path} is not a gpusim journal. Move it away.")
            try:
                for entry, _ in _records(file):
                    self._note(entry)
                    self._size = file.tell()
            except _Damaged:
                if not self.header:
                    raise InputError(f"{self.path} is damaged. Delete it.") from None
            if file.seek(0, os.SEEK_END) > self._size:
                message = "%s is cut short or damaged after %s replicas. The rest run again."
                _log.warning(message, self.path, f"{len(self.replicas):,}")

    def _note(self, entry: dict[str, Any]) -> None:
        if not self.header:
            if entry["journal_version"] > VERSION:
                raise InputError(
                    f"{self.path} is from gpusim {entry['gpusim_version']}, which is newer. "
                    "Upgrade gpusim."
                )
            self.header = entry
        elif entry["run"] != self.rules_digest or (
            self.replicas and entry["first"] != self.replicas.stop
        ):
            raise _Damaged  # a second writer, where there are no locks
        else:
            self._count(entry["first"], entry["count"])

    @property
    def config(self) -> dict[str, Any]:
        return dict(self.header["config"])

    @property
    def backend(self) -> str:
        return str(self.header["backend"])

    @property
    def gpusim_version(self) -> str:
        return str(self.header["gpusim_version"])

    @property
    def rules_digest(self) -> str | None:
        """That of the gpusim which began the journal. Every batch carries it, whoever adds it."""
        return self.header.get("rules_digest")

    def _count(self, first: int, count: int) -> None:
        self.replicas = range(self.replicas.start if self.replicas else first, first + count)

    def batches(self) -> Iterator[Batch]:
        if not self.replicas:
            return
        with self.path.open("rb") as file:
            file.seek(len(SIGNATURE))
            records = _records(file)
            next(records)
            while file.tell() < self._size:
                yield _unpack(*next(records))

    def start_afresh(self, header: Mapping[str, Any]) -> None:
        """What is there stays until the first batch replaces it."""
        self.header = {"journal_version": VERSION, **header}
        self.replicas, self._size = range(0), 0

    def append(self, batch: Batch) -> None:
        if self._file is None:
            self._file = self.path.open("ab", buffering=0)
            self._file.truncate(self._size)
        pieces = [] if self._size else [SIGNATURE, *_record(self.header, [])]
        entry, arrays = _pack(batch)
        entry["run"] = self.rules_digest
        rest = memoryview(b"".join([*pieces, *_record(entry, arrays)]))
        size = len(rest)
        while rest:
            rest = rest[self._file.write(rest) :]
        if time.monotonic() - self._synced >= SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()
        self._size += size
        self._count(batch.first, batch.count)

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError), self._file as file:
                os.fsync(file.fileno())
            self._file = None
            if not self.replicas:
                self.remove()

    def remove(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
        remove_file(self.path)
        self._file = None


def _record(entry: Mapping[str, Any], arrays: list[NDArray[Any]]) -> list[bytes]:
    pieces = [json.dumps(entry).encode() + b"\n", *(array.tobytes() for array in arrays)]
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return [_FRAME.pack(sum(map(len, pieces)), checksum), *pieces]


def _records(file: BinaryIO) -> Iterator[tuple[dict[str, Any], memoryview]]:
    """Ends quietly at a record that is cut short."""
    end = os.fstat(file.fileno()).st_size
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        size, checksum = _FRAME.unpack(frame)
        if size > end - file.tell():
            return
        body = file.read(size)
        if not body or zlib.crc32(body) != checksum:
            raise _Damaged
        line = body.index(b"\n")
        yield json.loads(body[:line]), memoryview(body)[line + 1 :]


def _pack(batch: Batch) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    listed, arrays = [], []
    for kind, named in ("rows", batch.rows), ("totals", batch.totals):
        for name, array in named.items():
            arrays.append(_narrowed(array))
            listed.append([kind, name, array.shape, array.dtype.str, arrays[-1].dtype.str])
    return {"first": batch.first, "count": batch.count, "arrays": listed}, arrays


def _unpack(entry: Mapping[str, Any], data: memoryview) -> Batch:
    found: dict[str, dict[str, NDArray[Any]]] = {"rows": {}, "totals": {}}
    for kind, name, shape, dtype, stored_as in entry["arrays"]:
        array = np.frombuffer(data, stored_as, math.prod(shape))
        found[kind][name] = array.astype(dtype).reshape(shape)
        data = data[array.nbytes :]
    return Batch(first=entry["first"], count=entry["count"], **found)


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    """In the smallest type that holds it, which saves space far more cheaply than deflate."""
    if array.dtype.kind == "i" and array.size:
        reach = max(int(array.max()), -1 - int(array.min()))
        return array.astype(np.min_scalar_type(-1 - reach), copy=False)
    return array
