"""This clone beside a clone of another commit. The two take turns at the same work."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.figures import Effort, Figure, ratios
from benchmarks.plans import hall
from benchmarks.processes import ROOT, Process, time_command
from benchmarks.school import SCHOOL
from benchmarks.timing import Case, in_turns

SECONDS = 1  # many short turns cancel a machine's swings better than a few long ones
SLOWEST = 1.05
MODELS: dict[str, Any] = {
    "fast": "fast",
    "floor_field": "floor_field",
    "game": {"name": "game", "t_aset": 100, "t_0": 100},
    "weights": "weights",
}


def _cases() -> dict[str, Case]:
    quickest = {"extends": "hall", "groups": {"crowd": {"route": "global_quickest"}}}
    return {
        "the school": SCHOOL,
        "the school on numpy": replace(SCHOOL, backend="numpy"),
        "RiMEA 9": Case("validation/rimea_9", "fast"),
        "the square room": Case("square_room", "floor_field"),
        "the hall's quickest routes": Case(quickest, "fast"),
        **{f"{name}, 400 people": Case(hall(400), model) for name, model in MODELS.items()},
    }


def _school(replicas: int, environment: Mapping[str, str], clone: Path) -> Process:
    arguments = "+experiment=school_calibration", "backend=cpu", f"replicas={replicas}"
    return time_command(*arguments, environment=environment, clone=clone)


def _first_use(replicas: int, clone: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return _school(replicas, {"GPUSIM_CACHE": cache, "NUMBA_CACHE_DIR": cache}, clone).seconds


def _run(case: Case, clone: Path) -> float:
    return case.time_apart(clone).run.seconds


def _compared(name: str, seconds_in: Callable[[Path], float], other: Path, repeats: int) -> Figure:
    jobs = {"this": partial(seconds_in, ROOT), "other": partial(seconds_in, other)}
    seconds = in_turns(jobs, repeats)
    ratio = ratios(seconds["this"], seconds["other"])
    return Figure(f"{name}, time over the baseline's", "x", ratio, at_most=SLOWEST)


def measure(effort: Effort) -> Iterator[Figure]:
    if effort.baseline is None:
        yield Figure("time over the baseline's", "x", [], note="name a clone with --baseline")
        return
    other, replicas = Path(effort.baseline), effort.size(1000, 1)
    cases = {"the school": SCHOOL} if effort.tiny else _cases()
    for name, case in cases.items():
        yield _compared(name, partial(_run, case.sized(effort, SECONDS)), other, effort.repeats)
    yield _compared(
        "the school's whole command",
        lambda clone: _school(replicas, {}, clone).seconds,
        other,
        effort.repeats,
    )
    if not effort.tiny:
        yield _compared("its first use", partial(_first_use, replicas), other, effort.repeats)
