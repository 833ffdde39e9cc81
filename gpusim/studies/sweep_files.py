"""A sweep's table on disk: HDF5 to read back, and CSV for spreadsheets."""

import os
from contextlib import closing, suppress
from pathlib import Path

import h5py
import numpy as np

import gpusim
from gpusim.base.csv_text import csv_bytes
from gpusim.base.destination import staged, writing
from gpusim.base.errors import InputError
from gpusim.results.layout import FORMAT_VERSION, SWEEP_CSV, SWEEP_FILE, Dataset, escape
from gpusim.results.reader import open_study, read_dataset
from gpusim.runs.hdf5 import OutputFile
from gpusim.studies.sweep import Sweep


def store_sweep(sweep: Sweep, folder: Path) -> None:
    """Files that hold this very table already are left as they are."""
    with suppress(InputError, OSError):
        stored = load_sweep(folder)
        texts = {_csv(sweep), _csv(stored), (folder / SWEEP_CSV).read_bytes()}
        if len(texts) == 1 and stored.description == sweep.description:
            return
    for name, write in (SWEEP_FILE, _write_hdf5), (SWEEP_CSV, _write_csv):
        with staged(folder / name, overwrite=True) as partial, writing(folder / name):
            write(sweep, partial)


def load_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read the table of a sweep, given its folder or its sweep.h5. Raises InputError."""
    refusal = "holds one run, not a sweep. Open it with gpusim.load."
    with open_study(path, "sweep", refusal) as file:
        names = read_dataset(file["column_names"])
        stored = {name: file[f"columns/{escape(name)}"] for name in names}
        return Sweep(
            description=str(file.attrs["description"]),
            swept_keys=tuple(read_dataset(file["swept_keys"])),
            measures=tuple(read_dataset(file["measures"])),
            baseline=int(file.attrs["baseline"]),
            columns={name: read_dataset(column) for name, column in stored.items()},
            units={name: str(column.attrs["units"]) for name, column in stored.items()},
        )


def _write_hdf5(sweep: Sweep, path: Path) -> None:
    lists = {
        "column_names": tuple(sweep.columns),
        "swept_keys": sweep.swept_keys,
        "measures": sweep.measures,
    }
    attributes = {
        "kind": "sweep",
        "format_version": FORMAT_VERSION,
        "gpusim_version": gpusim.__version__,
        "description": sweep.description,
        "baseline": sweep.baseline,
    }
    with closing(OutputFile(path)) as file, file.guarded():
        for name, texts in lists.items():
            file.write(Dataset(name, np.array(texts, h5py.string_dtype()), ""))
        for name, column in sweep.columns.items():
            values = column.astype(h5py.string_dtype()) if column.dtype == object else column
            file.write(Dataset(f"columns/{escape(name)}", values, sweep.units[name]))
        file.set_attributes(attributes)
        file.close()  # here, so that a failure of its last writes is raised


def _write_csv(sweep: Sweep, path: Path) -> None:
    path.write_bytes(_csv(sweep))


def _csv(sweep: Sweep) -> bytes:
    return csv_bytes([sweep.columns, *(row.values() for row in sweep.rows())])
