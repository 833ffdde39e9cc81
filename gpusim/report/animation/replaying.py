"""Recomputes a replica, and writes its animation."""

import hashlib
import json
import os
from numbers import Real
from pathlib import Path

from gpusim.base.arguments import require
from gpusim.base.destination import check_output, output_path, replace_files, untouched
from gpusim.base.inputs import note_result, noting_inputs
from gpusim.base.seals import sealed
from gpusim.report.animation.gif import gif_of
from gpusim.report.animation.page import page_of
from gpusim.results.reader import Results
from gpusim.runs.identity import DECISIVE
from gpusim.trajectories.choosing import Stored, beside, choose_replica, open_run
from gpusim.trajectories.history import History
from gpusim.trajectories.recomputing import recompute

_KINDS = {".html": page_of, ".htm": page_of, ".gif": gif_of}
_HEAD_BYTES = 2048  # a file's mark lies within these


def replay(
    source: Stored,
    output: str | os.PathLike[str] | None = None,
    *,
    replica: int | str = "median",
    point: int | str | None = None,
    speed: float | None = None,
    overwrite: bool = False,
    backend: str = "auto",
) -> Path:
    """Recompute a replica, check it, and return its animation's file. Raises InputError.

    Args:
        source: Results, a result file, or a sweep's folder.
        output: A .html or .gif file. By default, HTML beside the result file.
        replica: A number, `fastest`, `median`, `p95` or `slowest`.
        point: Which point of a sweep.
        speed: Simulated seconds for each second shown.
        overwrite: Also replace an edited replay, or another file that gpusim wrote.
        backend: For recomputing the replica.
    """
    return write_replay(source, output, replica, point, speed, overwrite, backend)[1]


@noting_inputs()
def write_replay(
    source: Stored,
    output: str | os.PathLike[str] | None = None,
    replica: int | str = "median",
    point: int | str | None = None,
    speed: float | None = None,
    overwrite: bool = False,
    backend: str = "auto",
) -> tuple[History, Path]:
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    is_speed = speed is None or (isinstance(speed, Real) and 0.01 <= speed <= 1e6)
    require("speed", speed, is_speed, "a number from 0.01 to 1,000,000")
    results = open_run(source, point)
    note_result(results.path)
    number, mark = choose_replica(results, replica), _mark(results)
    path = output_path(beside(results, f"_replica_{number}.html") if output is None else output)
    require("output", path.name, path.suffix.lower() in _KINDS, "a .html or .gif file")

    def is_of_this_run(earlier: Path) -> bool:
        with earlier.open("rb") as file:
            return mark.encode() in file.read(_HEAD_BYTES) and untouched("replay")(earlier)

    check_output(path, overwrite=overwrite, expendable=is_of_this_run)
    history = recompute(results, number, backend)
    content = _KINDS[path.suffix.lower()](history, mark, None if speed is None else float(speed))
    files = {path: sealed(path.name, content, "replay")}
    replace_files(files, overwrite=overwrite, expendable=is_of_this_run)
    return history, path


def _mark(results: Results) -> str:
    settings = json.dumps([results.config.get(key) for key in DECISIVE])
    return f"gpusim replay {hashlib.sha256(settings.encode()).hexdigest()[:16]}"
