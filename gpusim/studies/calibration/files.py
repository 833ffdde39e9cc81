"""A calibration's outcome, and its files: HDF5 to read back, CSV, and configs for runs."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml
from numpy.typing import NDArray

import gpusim
from gpusim.base.csv_text import csv_bytes
from gpusim.base.destination import staged, writing
from gpusim.results.layout import FORMAT_VERSION, Dataset
from gpusim.results.reader import open_study, read_dataset
from gpusim.runs.hdf5 import OutputFile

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


def store_config(
    folder: Path, name: str, scenario: Mapping[str, Any], settings: Mapping[str, Any]
) -> None:
    """An experiment, and beside it its scenario with the plans inlined."""
    experiment_path, scenario_path = config_paths(folder, name)
    literal = str(scenario_path.absolute()).replace("${", r"\${")  # or Hydra would fill it in
    for path, heading, content in (
        (scenario_path, "# Written by `gpusim calibrate`, with the fitted values.", scenario),
        (experiment_path, "# @package _global_", {"scenario": literal, **settings}),
    ):
        text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
        with staged(path, overwrite=True) as partial, writing(path):
            partial.write_text(f"{heading}\n{text}", encoding="utf-8")


def store_calibration(calibration: Calibration, folder: Path) -> None:
    for table, name in CSV_FILES.items():
        with staged(folder / name, overwrite=True) as partial, writing(folder / name):
            _write_csv(calibration.rows(table), partial)
    path = folder / CALIBRATION_FILE
    with staged(path, overwrite=True) as partial, writing(path):
        _write_hdf5(calibration, partial)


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
    attributes = {
        "kind": "calibration",
        "format_version": FORMAT_VERSION,
        "gpusim_version": gpusim.__version__,
        **{name: getattr(calibration, name) for name in _ATTRIBUTES},
    }
    with closing(OutputFile(path)) as file, file.guarded():
        for dataset in _datasets(calibration):
            file.write(dataset)
        file.set_attributes(attributes)
        file.close()  # here, so that a failure of its last writes is raised


def _write_csv(rows: list[dict[str, Any]], path: Path) -> None:
    path.write_bytes(csv_bytes([list(rows[0]), *(row.values() for row in rows)]))
