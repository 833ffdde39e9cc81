"""Writes a run's or a sweep's tables as CSV, or a replica's trajectories for other tools."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.base.arguments import require
from gpusim.base.csv_text import csv_bytes
from gpusim.base.destination import check_ours, output_path, replace_files
from gpusim.base.errors import InputError, suggest
from gpusim.base.inputs import note_result, noting_inputs
from gpusim.results.layout import SWEEP_CSV, SWEEP_FILE
from gpusim.results.reader import Results, load
from gpusim.results.tables import AREA_TABLES, TABLES, Blocks, Tables, unmeasured_tables
from gpusim.studies.sweep_files import load_sweep
from gpusim.trajectories.choosing import (
    Stored,
    beside,
    choose_replica,
    first_replica,
    open_run,
    sweep_folder,
)
from gpusim.trajectories.files import FORMATS, Writer, find_layer, trajectory_files
from gpusim.trajectories.recomputing import recompute

_SUFFIXES = {".csv": "csv", ".sqlite": "sqlite", ".h5": "hdf5", ".hdf5": "hdf5", ".txt": "text"}
_UNWRITTEN = (".xlsx", ".xls", ".ods", ".json", ".parquet", ".db")  # not meant as folders
_TABLES = TABLES | AREA_TABLES
Run = tuple[dict[str, Any], Results]  # with the columns that tell it from a sweep's other points


@noting_inputs()
def export(
    source: Stored,
    output: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    tables: str | Iterable[str] | None = None,
    replica: int | str | None = None,
    floor: str | None = None,
    point: int | str | None = None,
    overwrite: bool = False,
    backend: str = "auto",
) -> list[Path]:
    """Write tables or trajectories, and return the files. Bad input raises InputError.

    Args:
        source: Results, a result file, or a sweep's folder.
        output: A folder, by default beside the source; or a file, for one table or one floor.
        format: `csv` for tables; `sqlite`, `hdf5` or `text` for one replica's trajectories.
            By default it follows the ending of `output`, or else is `csv`.
        tables: The tables to write. By default, all.
        replica: A number, `fastest`, `median`, `p95` or `slowest`. By default, trajectories
            are the median's, and tables hold every replica.
        floor: The one floor or stair whose trajectories are wanted.
        point: One point of a sweep.
        overwrite: Replace files of gpusim's that hold something else.
        backend: For recomputing the replica.
    """
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    is_path = output is None or (isinstance(output, str | os.PathLike) and output != "")
    require("output", output, is_path, "a folder or a file")
    if Path(output or "").suffix.lower() in _UNWRITTEN:
        require("output", output, False, "a folder, or a .csv, .sqlite, .h5 or .txt file")
    named = _SUFFIXES.get(Path(output or "").suffix.lower())
    format = str(format or named or "csv").lower()
    require("format", format, format in ("csv", *FORMATS), "csv, sqlite, hdf5 or text")
    require("output", output, named in (None, format), f"a folder or a file of format={format}")

    if folder := sweep_folder(source):
        note_result(folder / SWEEP_FILE)
    files: dict[str, Writer] = {}
    if format == "csv":
        require("floor", floor, floor is None, "left out for tables, or given with a format")
        names = _table_names(tables)
        if folder and point is None:
            sweep, runs, place = load_sweep(folder), list(_points(folder)), folder / "export"
            if tables is None:
                files[SWEEP_CSV] = partial(_write_table, [({}, lambda: iter([{**sweep.columns}]))])
        else:
            runs = [({}, open_run(source, point))]
            place = Path(output) if output else beside(runs[0][1], "_export")
        files |= _table_files(runs, names, replica)
        count, narrowing = len(files), "tables=NAME"
    else:
        require("tables", tables, tables is None, "left out for trajectories")
        runs = [({}, results := open_run(source, point))]
        place = Path(output) if output else beside(results, "_export")
        number = choose_replica(results, "median" if replica is None else replica)
        layers = results.read("grid/layer_names").tolist()
        only = None if floor is None else find_layer(layers, floor)
        files |= trajectory_files(recompute(results, number, backend), format, only)
        count, narrowing = len(files) // len(FORMATS[format]), "floor=NAME"

    place = Path(output or place)
    paths = [place / name for name in files]
    if named:
        if count != 1:
            raise InputError(f"output: there are {count} files. Give a folder, or {narrowing}.")
        paths = [place, *(place.with_suffix(path.suffix) for path in paths[1:])]
    for _, results in runs:
        note_result(results.path)
    for path in paths:
        if path.suffix != ".wkt":  # alone it is not known as ours, but it may be the very same
            check_ours(output_path(path))
    replace_files(dict(zip(paths, files.values(), strict=True)), overwrite=overwrite)
    return list(map(output_path, paths))


def _table_names(tables: str | Iterable[str] | None) -> list[str]:
    if isinstance(tables, str):
        tables = [name.strip() for name in tables.strip("[]").lower().split(",")]
    for name in (names := list(_TABLES if tables is None else tables)):
        if name not in _TABLES:
            raise InputError(f"tables: there is no table '{name}'. {suggest(name, _TABLES)}")
    return names


def _points(folder: Path) -> Iterator[Run]:
    sweep = load_sweep(folder)
    for row in sweep.rows():
        if row["file"]:
            yield (
                {key: row[key] for key in ("point", *sweep.swept_keys)},
                load(folder / row["file"]),
            )


def _table_files(runs: list[Run], names: list[str], replica: int | str | None) -> dict[str, Writer]:
    tables = []
    for keys, results in runs:
        first, rows = first_replica(results), range(results.replicas)
        if replica is not None:
            rows = rows[choose_replica(results, replica) - first :][:1]
        tables.append((keys, Tables(results, first, rows)))
    # A table is left out only if no point of a sweep has it.
    lacking = [unmeasured_tables(results) for _, results in runs]
    remedies = {name: lacking[0][name] for name in set(_TABLES).intersection(*lacking)}
    for name in names if len(names) < len(_TABLES) else ():
        if name in remedies:
            raise InputError(f"tables: {name} was not measured. {remedies[name]}")
    return {
        f"{name}.csv": partial(
            _write_table, [(keys, partial(_TABLES[name], one)) for keys, one in tables]
        )
        for name in names
        if name not in remedies
    }


def _write_table(parts: list[tuple[dict[str, Any], Callable[[], Blocks]]], path: Path) -> None:
    """The points of a sweep may differ in their columns. One that a point lacks is empty."""
    header = {name: None for keys, blocks in parts for name in (*keys, *next(blocks(), ()))}
    with path.open("wb") as file:
        file.write(csv_bytes([header]))
        for keys, blocks in parts:
            for block in blocks():
                rows = len(next(iter(block.values())))
                columns = (
                    _listed(block[name]) if name in block else repeat(keys.get(name, ""), rows)
                    for name in header
                )
                file.write(csv_bytes(zip(*columns, strict=True)))


def _listed(column: Any) -> list[Any]:
    values = np.asarray(column)
    if values.dtype == np.float32:  # 1.34, and not 1.340000033378601
        values = values.astype(str).astype(float)
    return values.tolist()
