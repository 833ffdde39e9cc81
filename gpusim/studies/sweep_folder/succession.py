"""Puts a sweep in the place of the one that it overwrites, once it is complete.

The successor runs in a folder of its own, inside the earlier sweep's. Its table there is the sign
that it is complete. From then on every step can be repeated, and between any two of them the
folder's table names the files of one whole sweep.
"""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gpusim.base.destination import remove_file, replace_files, writing
from gpusim.base.errors import InputError
from gpusim.results.layout import SWEEP_CSV, SWEEP_FILE
from gpusim.results.reader import load
from gpusim.studies.sweep import Sweep
from gpusim.studies.sweep_files import load_sweep, store_sweep, stored_table
from gpusim.studies.sweep_folder.matching import allot
from gpusim.studies.sweep_folder.points import RESULT_FILE, PointFolders, files_of, remove_points
from gpusim.studies.sweep_folder.record import (
    ASKED,
    POINTS_FILE,
    Record,
    is_inside,
    read_record,
    record,
)

SUCCESSOR = ".successor"
COMMAND_FILE = "multirun.yaml"
_PLACE = f"{ASKED}folder"  # where a point of a complete successor is to go


def may_succeed(table: Sweep, folder: Path) -> bool:
    """Whether every point has results, except those that the earlier sweep also found bad."""
    earlier = stored_table(folder)
    return _gaps(table) <= {gap for gap in (_gaps(earlier) if earlier else ()) if gap[0] == "bad"}


def _gaps(table: Sweep) -> set[tuple[str, ...]]:
    keys = "status", "error", *table.swept_keys
    return {tuple(str(row[key]) for key in keys) for row in table.rows() if not row["file"]}


def declare_complete(
    folder: Path, table: Sweep, names: Sequence[str], wanted: Sequence[str]
) -> None:
    """`names` are the rows' folders in the successor's, and `wanted` those that they should get."""
    successor = folder / SUCCESSOR
    places = allot(wanted, {}, PointFolders(folder, _earlier_points(folder)).may_use)
    points = {name: _without_place(entry) for name, entry in (read_record(successor) or {}).items()}
    for name, place in zip(names, places, strict=True):
        points[name] = points[name] and points[name] | {_PLACE: place}
    record(successor, points)
    store_sweep(table, successor, overwrite=True)


def take_over(folder: Path, *, overwrite: bool) -> bool:
    """Returns whether there was a complete successor. `overwrite` is for an edited sweep.csv."""
    successor = folder / SUCCESSOR
    if not (successor / SWEEP_FILE).exists():
        return False
    table, points = load_sweep(successor), read_record(successor) or {}
    places = {name: entry[_PLACE] for name, entry in points.items() if _PLACE in entry}
    earlier = _earlier_points(folder)
    meanwhile = {name: f"{SUCCESSOR}/{name}" for name in places}
    store_sweep(_moved(table, meanwhile), folder, overwrite=overwrite)
    remove_points(folder, earlier)
    record(folder, {place: _without_place(points[name]) for name, place in places.items()})
    for name, place in places.items():
        for source, target in zip(*map(files_of, (successor / name, folder / place)), strict=True):
            _link(source, target)
    if remove_file(folder / COMMAND_FILE):
        _link(successor / COMMAND_FILE, folder / COMMAND_FILE)
    store_sweep(_moved(table, places), folder, overwrite=overwrite)
    discard_successor(folder)
    return True


def discard_successor(folder: Path) -> None:
    successor = folder / SUCCESSOR
    for name in SWEEP_FILE, SWEEP_CSV, COMMAND_FILE:
        remove_file(successor / name)
    remove_points(successor, read_record(successor) or {})
    remove_file(successor / POINTS_FILE)
    with suppress(OSError):
        successor.rmdir()


def _earlier_points(folder: Path) -> Record:
    """If the record is lost, the files that the table names and whose figures it has."""
    if (points := read_record(folder)) is not None:
        return points
    points, table = {}, stored_table(folder)
    for row in table.rows() if table else ():
        name = Path(row["file"]).parent.as_posix()
        with suppress(InputError):
            if is_inside(name) and not name.startswith(SUCCESSOR):
                mean = load(folder / name / RESULT_FILE).statistics().mean
                if np.array_equal(mean, row["mean"], equal_nan=True):
                    points[name] = {_PLACE: name}
    return points


def _without_place(entry: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in entry.items() if key != _PLACE}


def _moved(table: Sweep, places: dict[str, str]) -> Sweep:
    files = [
        file and f"{places[Path(file).parent.as_posix()]}/{RESULT_FILE}" for file in table["file"]
    ]
    return replace(table, columns={**table.columns, "file": np.array(files, object)})


def _link(source: Path, target: Path) -> None:
    """A user's file that has the name of a record stays, and the record is left out."""
    if not source.exists() or (os.path.lexists(target) and target.name != RESULT_FILE):
        return
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:  # the file system has no hard links, or the name is taken
        replace_files({target: partial(shutil.copy2, source)}, overwrite=False)
