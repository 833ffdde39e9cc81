"""A calibration's outcome, and its files: HDF5 to read back, CSV, and configs for runs."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml
from numpy.typing import NDArray

from gpusim.base.authorship import Written, recognise
from gpusim.base.csv_text import csv_bytes
from gpusim.base.destination import Content, replace_files
from gpusim.base.errors import InputError
from gpusim.base.seals import read_seal, sealed
from gpusim.results.layout import Dataset
from gpusim.results.reader import open_study, read_dataset
from gpusim.runs.hdf5 import additions
from gpusim.studies.study_file import COMMON_ATTRIBUTES, write_study

Table = dict[str, NDArray[Any]]  # columns of one length

CALIBRATION_FILE = "calibration.h5"
CSV_FILES = {"observations": "comparison.csv", "parameters": "parameters.csv"}
_TABLES = ("parameters", "observations", "curves", "cases", "trials")
_ATTRIBUTES = {
    "description": str,
    "backend": str,
    "seed": int,
    "replicas": int,
    "check_seed": int,
    "check_replicas": int,
    "misfit": float,
}
_UNITS = {"time": "s", "mean": "1", "p5": "1", "p95": "1"}  # others differ from row to row


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """What `calibrate` and `load_calibration` return. docs/calibration.md lists the columns."""

    description: str
    backend: str
    seed: int
    replicas: int
    check_seed: int
    check_replicas: int
    misfit: float  # root mean square of the fitted rows' misses on the fresh seed, in tolerances
    parameters: Table
    observations: Table
    curves: Table
    cases: Table
    trials: Table

    @property
    def best(self) -> dict[str, float]:
        rows = self.rows("parameters")
        return {row["name"]: int(row["best"]) if row["whole"] else row["best"] for row in rows}

    def rows(self, table: str) -> list[dict[str, Any]]:
        columns = getattr(self, table)
        cells = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in cells]

    def __repr__(self) -> str:
        return f"<Calibration: {self.best}, misfit {self.misfit:.2f}>"


def table_of(rows: list[dict[str, Any]]) -> Table:
    return {
        name: np.array([row[name] for row in rows], object if isinstance(first, str) else None)
        for name, first in rows[0].items()
    }


def config_paths(folder: Path, experiment: str) -> tuple[Path, Path]:
    """Of a case's experiment and of its scenario."""
    return folder / "experiment" / f"{experiment}.yaml", folder / f"{experiment}.yaml"


def config_files(
    folder: Path, name: str, scenario: Mapping[str, Any], settings: Mapping[str, Any]
) -> dict[Path, bytes]:
    """An experiment, and beside it its scenario with the plans inlined."""
    experiment_path, scenario_path = config_paths(folder, name)
    literal = str(scenario_path.absolute()).replace("${", r"\${")  # or Hydra would fill it in
    return {
        path: sealed(path.name, f"{heading}\n{_yaml(content)}".encode(), "config")
        for path, heading, content in (
            (scenario_path, "# Written by `gpusim calibrate`, with the fitted values.", scenario),
            (experiment_path, "# @package _global_", {"scenario": literal, **settings}),
        )
    }


def store_config(
    folder: Path, name: str, scenario: Mapping[str, Any], settings: Mapping[str, Any]
) -> None:
    replace_files(config_files(folder, name, scenario, settings), overwrite=True)


def store_calibration(
    calibration: Calibration,
    folder: Path,
    *,
    configs: Mapping[Path, bytes] | None = None,
    overwrite: bool = True,
) -> None:
    files: dict[Path, Content] = dict(configs or {})
    files |= {folder / name: table for name, table in _tables(calibration).items()}
    files[folder / CALIBRATION_FILE] = partial(_write_hdf5, calibration)
    replace_files(files, overwrite=overwrite, expendable=partial(is_as_stored, folder))


def is_as_stored(folder: Path, path: Path) -> bool:
    """Whether a file is as the calibration in `folder` wrote it."""
    written = recognise(path)
    if written == Written("calibration"):
        return not additions(path, (*COMMON_ATTRIBUTES, *_ATTRIBUTES))
    with suppress(InputError, OSError, ValueError, yaml.YAMLError):
        content = path.read_bytes()
        if written != Written("config"):
            return content in _tables(load_calibration(folder)).values()
        if seal := read_seal(path.name, content):
            return seal[1]
        # The first release did not seal its configs. Only an edit to their layout shows.
        text = path.read_text(encoding="utf-8").partition("\n")[2]
        return text == _yaml(yaml.safe_load(text))
    return False


def load_calibration(path: str | os.PathLike[str]) -> Calibration:
    """Read a calibration, given its folder or its calibration.h5. Raises InputError."""
    refusal = "is no calibration. Give the folder that `calibrate` wrote."
    with open_study(path, "calibration", refusal) as file:
        content = {name: kind(file.attrs[name]) for name, kind in _ATTRIBUTES.items()}
        for table in _TABLES:
            names = read_dataset(file[f"{table}/column_names"])
            content[table] = {name: read_dataset(file[table][name]) for name in names}
        return Calibration(**content)


def _datasets(calibration: Calibration) -> Iterator[Dataset]:
    for table in _TABLES:
        columns = getattr(calibration, table)
        for name, column in {"column_names": np.array(list(columns), object), **columns}.items():
            values = column.astype(h5py.string_dtype()) if column.dtype == object else column
            yield Dataset(f"{table}/{name}", values, _UNITS.get(name, ""))


def _write_hdf5(calibration: Calibration, path: Path) -> None:
    attributes = {name: getattr(calibration, name) for name in _ATTRIBUTES}
    write_study(path, "calibration", _datasets(calibration), attributes)


def _tables(calibration: Calibration) -> dict[str, bytes]:
    tables = {name: calibration.rows(table) for table, name in CSV_FILES.items()}
    return {
        name: csv_bytes([list(rows[0]), *(row.values() for row in rows)])
        for name, rows in tables.items()
    }


def _yaml(content: Any) -> str:
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
