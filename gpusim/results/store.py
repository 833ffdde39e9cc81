"""What the reader needs of a run's datasets, whether they are in a file or in memory."""

import json
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import h5py
import numpy as np
from h5py import h5d, h5o
from numpy.typing import ArrayLike

from gpusim.base.errors import InputError
from gpusim.results.off_values import with_off_values
from gpusim.results.source import Source, check_format, read_dataset
from gpusim.results.summary import Summary

Rows = int | slice | tuple[()]  # () for the whole dataset


class Header(NamedTuple):
    gpusim_version: str
    backend: str
    seed: int
    step_seconds: float
    config: dict[str, Any]


class Datasets(Protocol):
    """Arrays under paths such as `doors/flow`."""

    def header(self) -> Header: ...
    def summary(self) -> Mapping[str, Any]: ...
    def __contains__(self, path: str) -> bool: ...
    def shape(self, path: str) -> tuple[int, ...]: ...
    def read(self, path: str, rows: Rows = ()) -> Any: ...
    def paths(self, folder: str = "") -> list[str]:
        """Of the datasets below a folder, from there on. There are none if it is missing."""


class Store(Protocol):
    @property
    def path(self) -> Path | None: ...
    def open(self) -> AbstractContextManager[Datasets]: ...


class FileStore:
    """A result file. It is open only while it is read."""

    def __init__(self, source: Source) -> None:
        self._source = source

    @property
    def path(self) -> Path | None:
        return self._source.path

    @contextmanager
    def open(self) -> Iterator[Datasets]:
        with self._source.open() as file:
            yield _OpenFile(self._source, file)


class _OpenFile:
    def __init__(self, source: Source, file: h5py.File) -> None:
        self._source, self._file = source, file

    def header(self) -> Header:
        """Raises InputError unless the file holds a run, in a format that can be read."""
        attributes, path = self._file.attrs, self._source.path
        check_format(self._file, path)
        if (kind := attributes.get("kind")) == "sweep":
            raise is_a_sweep(path)
        if kind in ("sensitivity", "calibration"):
            raise InputError(
                f"{path} is a {kind} study, not a run. Read it with gpusim.load_{kind}."
            )
        return Header(
            gpusim_version=str(attributes["gpusim_version"]),
            backend=str(attributes["backend"]),
            seed=int(attributes["seed"]),
            step_seconds=float(attributes["step_seconds"]),
            config=_as_simulated(json.loads(attributes["config"])),
        )

    def summary(self) -> Mapping[str, Any]:
        return Summary(self._source, self._file)

    def __contains__(self, path: str) -> bool:
        # h5py's low level is several times faster, and every load asks for each quantity.
        root, name = self._file.id, path.encode(errors="replace")
        return name in root and isinstance(h5o.open(root, name), h5d.DatasetID)

    def shape(self, path: str) -> tuple[int, ...]:
        return tuple(self._file[path].shape)

    def read(self, path: str, rows: Rows = ()) -> Any:
        return read_dataset(self._file[path], rows)

    def paths(self, folder: str = "") -> list[str]:
        if folder and folder not in self._file:
            return []
        found: list[str] = []
        self._file[folder or "/"].visit(found.append)
        return [path for path in found if f"{folder}/{path}" in self]


class MemoryStore:
    """Arrays that were never written. It needs no opening, so it is its own `Datasets`."""

    path = None

    def __init__(
        self, header: Header, arrays: Mapping[str, ArrayLike], summary: Mapping[str, Any]
    ) -> None:
        self._header, self._summary = header, summary
        self._arrays = {path: np.asarray(values) for path, values in arrays.items()}

    def open(self) -> AbstractContextManager[Self]:
        return nullcontext(self)

    def header(self) -> Header:
        return self._header

    def summary(self) -> Mapping[str, Any]:
        return self._summary

    def __contains__(self, path: str) -> bool:
        return path in self._arrays

    def shape(self, path: str) -> tuple[int, ...]:
        return self._arrays[path].shape

    def read(self, path: str, rows: Rows = ()) -> Any:
        return self._arrays[path][rows]

    def paths(self, folder: str = "") -> list[str]:
        start = f"{folder}/" if folder else ""
        return sorted(path.removeprefix(start) for path in self._arrays if path.startswith(start))


def _as_simulated(config: dict[str, Any]) -> dict[str, Any]:
    """A rule that the stored model does not name was off."""
    return config | {"model": with_off_values(config["model"])} if "model" in config else config


def is_a_sweep(path: Path | None) -> InputError:
    return InputError(
        f"{path} is a sweep. Read its table with gpusim.load_sweep, "
        "or give the results.h5 of one point."
    )
