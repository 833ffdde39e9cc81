"""A run's results, as Python sees them."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cache, cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError, suggest
from gpusim.results.exceedance import Exceedance, check_aset
from gpusim.results.layout import FORMAT_VERSION, SWEEP_FILE, Quantity, escape, name_quantities
from gpusim.results.measures import MEASURES, Estimate
from gpusim.results.source import Source, not_a_result
from gpusim.results.summary import Summary
from gpusim.stats.times import Statistics


def load(path: str | os.PathLike[str]) -> "Results":
    """Open a result file. Raises InputError if it is missing, damaged, foreign or too new."""
    path = checked_path(path)
    if os.path.isfile(path / SWEEP_FILE):  # noqa: PTH113 (pathlib's raises)
        raise _is_a_sweep(path)
    return Results(Source(path))


@contextmanager
def open_study(path: str | os.PathLike[str], kind: str, refusal: str) -> Iterator[h5py.File]:
    """`path` is KIND.h5 or its folder. `refusal` follows the path of any other file."""
    path = checked_path(path)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises)
        path /= f"{kind}.h5"
    with Source(path).open() as file:
        check_format(file, path)
        if file.attrs.get("kind") != kind:
            raise InputError(f"{path} {refusal}")
        yield file


def checked_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{path!r} is no path. Give the .h5 file that a run wrote.")
    return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111


class Results:
    """What `gpusim.run` and `gpusim.load` return. Times are seconds since the alarm.

    Names, config and the total time's statistics are read at once; all else on first use.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self.path: Path | None = source.path
        with source.open() as file:
            check_format(file, source.path)
            if file.attrs.get("kind") == "sweep":
                raise _is_a_sweep(source.path)
            if (kind := file.attrs.get("kind")) in ("sensitivity", "calibration"):
                raise InputError(
                    f"{source.path} is a {kind} study, not a run. Read it with gpusim.load_{kind}."
                )
            self.door_names: list[str] = (
                read_dataset(file["doors/names"]).tolist() if "doors" in file else []
            )
            self.area_names: list[str] = (
                read_dataset(file["areas/names"]).tolist() if "areas" in file else []
            )
            self._measures = dict(_name_measures(file))
            self.measures = list(self._measures)
            self.gpusim_version = str(file.attrs["gpusim_version"])
            self.backend = str(file.attrs["backend"])
            self.seed = int(file.attrs["seed"])
            self.step_seconds = float(file.attrs["step_seconds"])
            self.config: dict[str, Any] = json.loads(file.attrs["config"])
            self.replicas = len(file["evacuation_time"])
            self.exit_names: list[str] = read_dataset(file["exit_names"]).tolist()
            self.floor_names: list[str] = read_dataset(file["floor_names"]).tolist()
            self.group_names: list[str] = read_dataset(file["group_names"]).tolist()
            self.line_names: list[str] = read_dataset(file["line_names"]).tolist()
            self.group_index: NDArray[np.int32] = read_dataset(file["group_index"])
            self.remarks: list[str] = read_dataset(file["remarks"]).tolist()
            self.summary = self._read_summary(file)
            self.unfinished = int(self.summary["unfinished"])
            self.trapped = int(self.summary.get("trapped", 0))
            shares = self.summary["exit_shares"].tolist()
            self.exit_shares: dict[str, float] = dict(zip(self.exit_names, shares, strict=True))
            self.lines = _Folder(source, "lines", self.line_names)
            self.people = _Folder(source, "people", list(file.get("people", ())))
        names = {"floor": self.floor_names, "group": self.group_names, "line": self.line_names}
        self._quantities = dict(name_quantities(names))

    def _read_summary(self, file: h5py.File) -> Mapping[str, Any]:
        return Summary(self._source, file)

    def __repr__(self) -> str:
        return (
            f"<Results: {self.replicas} replicas of {len(self.group_index)} people, "
            f"{self.unfinished} unfinished, mean {self.summary['mean']:.1f} s>"
        )

    @cached_property
    def evacuation_time(self) -> NDArray[np.float64]:
        """[replica]: when the last person left; NaN if unfinished."""
        return self.read("evacuation_time")

    @cached_property
    def exit_time(self) -> NDArray[np.float64]:
        """[replica, person]; NaN if still inside."""
        return self.read("exit_time")

    @cached_property
    def exit_index(self) -> NDArray[np.int16]:
        """[replica, person]: index into `exit_names`; -1 if still inside."""
        return self.read("exit_index")

    @property
    def duration(self) -> float | None:
        """The scenario's, if it sets one. People still inside then leave no replica unfinished."""
        return self.config.get("scenario", {}).get("duration")

    @property
    def quantities(self) -> list[str]:
        """The names that `statistics` and `values` take."""
        return list(self._quantities)

    def statistics(self, quantity: str = "total") -> Statistics:
        """Mean, percentiles and intervals of a quantity such as `total` or `floor/upper/first`."""
        timing, column = self._find(quantity)
        table = reduce(getitem, timing.summary.split("/")[1:], self.summary)
        row = {one.name: np.asarray(table[one.name])[column].tolist() for one in fields(Statistics)}
        levels = self.summary["percentile_levels"].tolist()
        row["percentiles"] = dict(zip(levels, row["percentiles"], strict=True))
        for interval in ("mean_interval", "p95_interval"):
            row[interval] = tuple(row[interval])
        return Statistics(**row)

    def values(self, quantity: str = "total") -> NDArray[np.float64]:
        """[replica]: a quantity's time, or one of `measures`; NaN where it cannot be told."""
        if found := self._find_measure(quantity):
            key, part = found
            return MEASURES[key].values(self, part)
        timing, column = self._find(quantity)
        with self._source.open() as file:
            return file[timing.dataset][(slice(None), *column)]

    def estimate(self, name: str = "total") -> Estimate:
        """The mean of a quantity or a measure, with its confidence interval."""
        return Estimate.of(self.values(name))

    def exceedance(self, aset: float) -> Exceedance:
        """The chance that the evacuation takes longer than `aset` seconds, with its interval."""
        aset = check_aset(aset)
        if self.duration:
            raise InputError("aset: a run of a set duration has no evacuation time to judge.")
        return Exceedance.of(
            aset,
            replicas=self.replicas,
            late=int((self.evacuation_time > aset).sum()),
            unfinished=self.unfinished,
            trapped=self.trapped,
            max_time=self.config["max_time"],
        )

    def has(self, name: str) -> bool:
        """Whether `values` and `estimate` take this name."""
        times = (*self._quantities, *map(unquote, self._quantities))
        return name in times or self._find_measure(name) is not None

    def read(self, dataset: str, rows: int | slice | None = None) -> Any:
        """Any dataset of the file, or some rows of one that is too large for memory."""
        with self._source.open() as file:
            if not isinstance(file.get(dataset), h5py.Dataset):
                known: list[str] = []
                file.visit(known.append)
                known = [path for path in known if isinstance(file[path], h5py.Dataset)]
                raise InputError(f"There is no dataset '{dataset}'. {suggest(dataset, known)}")
            if rows is not None and not file[dataset].shape:
                raise InputError(f"'{dataset}' is one value and has no rows. Leave `rows` out.")
            if isinstance(rows, slice) and rows.step is not None and rows.step < 1:
                raise InputError(f"rows: the step must be 1 or more, not {rows.step}.")
            return read_dataset(file[dataset], () if rows is None else rows)

    def _find_measure(self, name: str) -> tuple[str, int | None] | None:
        unescaped = (found for key, found in self._measures.items() if unquote(key) == name)
        return self._measures.get(name) or next(unescaped, None)

    def _find(self, quantity: str) -> Quantity:
        if quantity in self._quantities:
            return self._quantities[quantity]
        for name, found in self._quantities.items():
            if unquote(name) == quantity:
                return found
        if self._find_measure(quantity):
            raise InputError(f"'{quantity}' is a measure. Use estimate('{quantity}').")
        if "jam" not in self.summary and quantity.startswith(("time_in_jam", "jam_area")):
            raise InputError(f"'{quantity}' was not measured. Run with criticality=true.")
        remedy = suggest(quantity, [*self.quantities, *self.measures])
        raise InputError(f"There is no quantity '{quantity}'. {remedy}")


class _Folder(Mapping[str, NDArray[Any]]):
    """The datasets of an HDF5 group by their unescaped names, each read when asked for."""

    def __init__(self, source: Source, folder: str, names: list[str]) -> None:
        self._source, self._folder, self._names = source, folder, names

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._names:
            raise KeyError(name)
        with self._source.open() as file:
            return read_dataset(file[self._folder][escape(name)])

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<{self._folder}: {self._names}>"


def _name_measures(file: h5py.File) -> Iterator[tuple[str, tuple[str, int | None]]]:
    """Each measure that the file has, with its key in MEASURES and its column."""
    names_in = cache(lambda path: read_dataset(file[path]).tolist())
    for key in (key for key, measure in MEASURES.items() if measure.dataset in file):
        if key.endswith("/"):
            names = enumerate(names_in(MEASURES[key].columns))
            yield from ((key + escape(name), (key, column)) for column, name in names)
        else:
            yield key, (key, None)


def _is_a_sweep(path: Path | None) -> InputError:
    return InputError(
        f"{path} is a sweep. Read its table with gpusim.load_sweep, "
        "or give the results.h5 of one point."
    )


def check_format(file: h5py.File, path: Path | None) -> None:
    version = file.attrs.get("format_version")
    if not isinstance(version, np.integer) or "gpusim_version" not in file.attrs:
        raise not_a_result(path)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from gpusim {file.attrs['gpusim_version']}; "
            f"this gpusim reads up to format {FORMAT_VERSION}. Upgrade gpusim."
        )


def read_dataset(dataset: h5py.Dataset, rows: int | slice | tuple[()] = ()) -> Any:
    return (dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset)[rows]
