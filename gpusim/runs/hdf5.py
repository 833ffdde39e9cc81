"""Writing HDF5 so that a full disk and Ctrl-C are ordinary exceptions, and damage shows on reading.

Left alone, HDF5 can crash the process when it closes a file after a failed write, and h5py often
swallows a KeyboardInterrupt, because Python handles the signal in one of h5py's finalisers.
"""

import io
import math
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5p, h5s, h5t
from numpy.typing import NDArray

from gpusim.results.layout import Dataset

_CHUNK_BYTES = 2**16
_SMALL_BYTES = 2**12
_TEXT = h5py.string_dtype()


def additions(path: Path, attributes: Collection[str]) -> list[str]:
    """What a user has added to a file whose own `attributes` are given. Our datasets have units."""
    found: list[str] = []

    def note(name: str, item: h5py.HLObject) -> None:
        if name.startswith(("tally/", "totals/")):  # carrying on has its own rules for these
            return
        if isinstance(item, h5py.Dataset) and "units" not in item.attrs:
            found.append(name)
        found.extend(f"{name}/{key}" for key in item.attrs if key != "units")

    # A missing file has none, and a damaged one is reported by whatever reads it.
    with suppress(OSError, KeyError, RuntimeError), path.open("rb") as raw, h5py.File(raw) as file:
        found += [key for key in file.attrs if key not in attributes]
        file.visititems(note)
    return found


class OutputFile:
    """A new HDF5 file. Write to it only inside `with file.guarded()`."""

    def __init__(self, path: Path) -> None:
        self._stream = _Stream(path, "w+")
        self._by_rows: dict[str, _Rows] = {}
        with _signals_deferred():
            # The 1.8 layout has checksums and opens everywhere. A chunk cache would only fill up.
            self._file = h5py.File(self._stream, "w", libver=("v108", "v108"), rdcc_nbytes=0)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        with _signals_deferred():
            try:
                yield
            finally:
                if self._stream.error:
                    raise self._stream.error

    def write(self, dataset: Dataset) -> None:
        values = np.asarray(dataset.values, order="C")
        if values.dtype == object or not values.size:
            layout = _layout(h5d.CONTIGUOUS)
        elif values.nbytes > _SMALL_BYTES:
            layout = _chunked(values)
        else:  # in the dataset's header, and so under its checksum
            layout = _layout(h5d.COMPACT)
        stored = self._create(dataset, values.shape, values.dtype, layout)
        if values.size:
            stored.write(h5s.ALL, h5s.ALL, values, _memory_type(values.dtype))

    def write_rows(self, dataset: Dataset, *, of: int) -> None:
        """The next rows of a dataset that will have at most `of`. `end_rows` completes it."""
        values = np.asarray(dataset.values)
        if dataset.path not in self._by_rows:
            whole = np.broadcast_to(values[:1], (of, *values.shape[1:]))
            layout = _chunked(whole) if whole.size else _layout(h5d.CONTIGUOUS)
            stored = self._create(dataset, whole.shape, whole.dtype, layout)
            self._by_rows[dataset.path] = _Rows(stored, layout.get_chunk()[0] if whole.size else 1)
        self._by_rows[dataset.path].add(values)

    def _create(
        self, dataset: Dataset, shape: tuple[int, ...], dtype: np.dtype, layout: h5p.PropDCID
    ) -> h5d.DatasetID:
        """By h5py's low level, since the usual calls would take most of a small run's time."""
        path, kind = dataset.path.encode(), _file_type(dtype)
        stored = h5d.create(self._file.id, path, kind, _space(shape), layout, _links())
        units = h5a.create(stored, b"units", _file_type(_TEXT), _space(()))
        units.write(np.array(dataset.units, _TEXT), _memory_type(_TEXT))
        return stored

    def end_rows(self, count: int) -> list[str]:
        """Cuts the datasets of `write_rows` to `count` rows, and returns their paths."""
        for path, rows in self._by_rows.items():
            rows.flush()
            if rows.stored.shape[0] == count:
                continue
            stored = h5py.Dataset(rows.stored)
            if stored.chunks:
                stored.resize(count, axis=0)
            else:  # it has no columns
                values = np.empty((count, *stored.shape[1:]), stored.dtype)
                units = stored.attrs["units"]
                del self._file[path]
                self.write(Dataset(path, values, units))
        return list(self._by_rows)

    def add_group(self, path: str) -> None:
        self._file.require_group(path)

    def set_attributes(self, attributes: Mapping[str, Any]) -> None:
        self._file.attrs.update(attributes)

    def close(self) -> None:
        with _signals_deferred(), closing(self._stream):
            self._file.close()


class _Rows:
    """Holds rows back until they fill a chunk, or HDF5 would compress it anew for each batch."""

    def __init__(self, stored: h5d.DatasetID, rows_a_chunk: int) -> None:
        self.stored, self._rows_a_chunk = stored, rows_a_chunk
        self._written = 0
        self._waiting: NDArray[Any] | None = None

    def add(self, values: NDArray[Any]) -> None:
        values = np.concatenate([values] if self._waiting is None else [self._waiting, values])
        whole = len(values) - len(values) % self._rows_a_chunk
        self._write(values[:whole])
        self._waiting = values[whole:].copy()

    def flush(self) -> None:
        if self._waiting is not None:
            self._write(self._waiting)
        self._waiting = None

    def _write(self, values: NDArray[Any]) -> None:
        if values.size:
            rows = self.stored.get_space()
            rows.select_hyperslab((self._written, *(0 for _ in values.shape[1:])), values.shape)
            in_order = np.ascontiguousarray(values)
            self.stored.write(_space(values.shape), rows, in_order, _memory_type(values.dtype))
        self._written += len(values)


class _Stream(io.FileIO):
    """Keeps a failed write from HDF5, and its error for later."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._keeping_errors():
            while rest:
                rest = rest[super().write(rest) :]
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._keeping_errors():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Without the traceback, which would hold on to HDF5's buffer.
            self.error = self.error or error.with_traceback(None)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Python's handlers of SIGINT and SIGTERM run after the block instead of inside it."""
    arrived: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():  # no other runs handlers
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda found, _: arrived.append(found))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])


def _chunked(values: NDArray[Any]) -> h5p.PropDCID:
    """Whole rows where they fit, since files are written and mostly read by replica."""
    chunk: tuple[int, ...] = ()
    for size in reversed(values.shape):
        chunk = (min(size, max(1, _CHUNK_BYTES // (values.itemsize * math.prod(chunk)))), *chunk)
    layout = _layout(h5d.CHUNKED).copy()
    layout.set_chunk(chunk)
    # Deflate has a checksum. No shuffle: times repeat as whole values, which is what deflate finds.
    layout.set_deflate(1)
    return layout


@cache
def _layout(kind: int) -> h5p.PropDCID:
    layout = h5p.create(h5p.DATASET_CREATE)
    layout.set_layout(kind)
    layout.set_obj_track_times(False)
    return layout


@cache
def _links() -> h5p.PropLCID:
    links = h5p.create(h5p.LINK_CREATE)
    links.set_create_intermediate_group(True)
    links.set_char_encoding(h5t.CSET_UTF8)
    return links


@lru_cache(maxsize=256)
def _space(shape: tuple[int, ...]) -> h5s.SpaceID:
    return h5s.create_simple(shape)


@cache
def _file_type(dtype: np.dtype) -> h5t.TypeID:
    return h5t.py_create(_TEXT if dtype.hasobject else dtype, logical=True)


@cache
def _memory_type(dtype: np.dtype) -> h5t.TypeID:
    return h5t.py_create(dtype)
