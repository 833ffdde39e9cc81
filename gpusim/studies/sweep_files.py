"""A sweep's table on disk: HDF5 to read back, and CSV for spreadsheets."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from gpusim.base.authorship import Written, recognise
from gpusim.base.csv_text import csv_bytes
from gpusim.base.destination import Content, check_output, replace_files
from gpusim.base.errors import InputError
from gpusim.results.layout import SWEEP_CSV, SWEEP_FILE, Dataset, escape
from gpusim.results.reader import open_study, read_dataset
from gpusim.studies.study_file import write_study
from gpusim.studies.sweep import Sweep
from gpusim.studies.sweep_folder.record import POINTS_FILE


def store_sweep(sweep: Sweep, folder: Path, *, overwrite: bool = False) -> None:
    """Files that hold this very table are left as they are. An edited CSV needs `overwrite`."""
    stored = stored_table(folder)
    files: dict[Path, Content] = {folder / SWEEP_CSV: _csv(sweep)}
    if not stored or (_csv(stored), stored.description) != (_csv(sweep), sweep.description):
        files[folder / SWEEP_FILE] = partial(_write_hdf5, sweep)
    replace_files(files, overwrite=overwrite, expendable=partial(_holds, stored))


def check_table(folder: Path, *, overwrite: bool) -> None:
    """Raises InputError, before any point runs, if `store_sweep` would."""
    stored = stored_table(folder)
    check_output(folder / SWEEP_FILE, overwrite=overwrite, expendable=partial(_holds, stored))
    # A CSV that has lost its sweep.h5 can be judged only against the table that is to come.
    is_orphan = stored is None and (folder / POINTS_FILE).exists()
    check_output(
        folder / SWEEP_CSV, overwrite=overwrite or is_orphan, expendable=partial(_holds, stored)
    )


def _holds(stored: Sweep | None, path: Path) -> bool:
    """Whether the file has only what the points' results give again."""
    if not path.stat().st_size or recognise(path) == Written("sweep"):
        return True
    return stored is not None and path.read_bytes() == _csv(stored)


def stored_table(folder: Path) -> Sweep | None:
    with suppress(InputError):
        return load_sweep(folder / SWEEP_FILE)
    return None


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
    attributes = {"description": sweep.description, "baseline": sweep.baseline}
    write_study(path, "sweep", _datasets(sweep), attributes)


def _datasets(sweep: Sweep) -> Iterator[Dataset]:
    lists = {
        "column_names": tuple(sweep.columns),
        "swept_keys": sweep.swept_keys,
        "measures": sweep.measures,
    }
    for name, texts in lists.items():
        yield Dataset(name, np.array(texts, h5py.string_dtype()), "")
    for name, column in sweep.columns.items():
        values = column.astype(h5py.string_dtype()) if column.dtype == object else column
        yield Dataset(f"columns/{escape(name)}", values, sweep.units[name])


def _csv(sweep: Sweep) -> bytes:
    return csv_bytes([sweep.columns, *(row.values() for row in sweep.rows())])
