"""Which run of a file or a sweep's folder is meant, and which of its replicas."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.base.errors import InputError
from gpusim.results.layout import SWEEP_FILE
from gpusim.results.reader import Results, checked_path, load
from gpusim.runs.job import part_range
from gpusim.runs.stored import StoredRun
from gpusim.studies.sweep_files import load_sweep

Stored = Results | str | os.PathLike[str]
PERCENTILES = {"fastest": 0, "median": 50, "p95": 95, "slowest": 100}


def sweep_folder(source: Stored) -> Path | None:
    if isinstance(source, Results):
        return None
    path = checked_path(source)
    folder = path.parent if path.name == SWEEP_FILE else path
    return folder if os.path.isfile(folder / SWEEP_FILE) else None  # noqa: PTH113 (pathlib's raises)


def open_run(source: Stored, point: int | str | None) -> Results:
    if folder := sweep_folder(source):
        sweep = load_sweep(folder)
        number = 0 if point is None and len(sweep) == 1 else _whole(point)
        if number is None or not 0 <= number < len(sweep):
            raise InputError(
                f"point: {folder} is a sweep. Choose one of its points, "
                f"from point=0 to point={len(sweep) - 1}; sweep.csv lists them."
            )
        if not sweep["file"][number]:
            raise InputError(f"point: {number} has no results. {sweep['error'][number]}")
        return load(folder / sweep["file"][number])
    if point is not None:
        raise InputError("point: this is one run, not a sweep. Leave `point` out.")
    if isinstance(source, Results):
        return source
    in_folder = checked_path(source) / "results.h5"
    return load(in_folder if os.path.isfile(in_folder) else source)  # noqa: PTH113


def first_replica(results: Results) -> int:
    """The number of the replica in row 0."""
    if results.path:
        return StoredRun(results.path).replicas.start
    config = results.config
    return part_range(config["replicas"], config["part"] or 0, config["parts"] or 1).start


def choose_replica(results: Results, replica: int | str) -> int:
    """Ranked as the summary's percentiles are. Of equal times, the lowest number is taken."""
    first = first_replica(results)
    if (level := PERCENTILES.get(str(replica).lower())) is not None:
        times = np.nan_to_num(results.evacuation_time, nan=np.inf)
        rank = max(-(-level * len(times) // 100), 1)
        return first + int(np.argmax(times == np.partition(times, rank - 1)[rank - 1]))
    number = _whole(replica)
    if number is None or not first <= number < first + results.replicas:
        raise InputError(
            f"replica: there is no {replica!r:.40}. Give a number from {first} to "
            f"{first + results.replicas - 1}, or one of {', '.join(PERCENTILES)}."
        )
    return number


def beside(results: Results, ending: str) -> Path:
    """Where an output goes by default."""
    if results.path is None:
        raise InputError("output: these results have no file to write beside. Give `output`.")
    return results.path.with_name(results.path.stem + ending)


def _whole(value: Any) -> int | None:
    with suppress(ValueError):
        return int(str(value))
    return None
