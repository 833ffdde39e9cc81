"""The main job, as a whole process."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.figures import Effort, Figure, ratios
from benchmarks.processes import ROOT, Process, time_command
from benchmarks.timing import Case, in_turns, time_kernel

SCHOOL = Case("school", "fast_published")
KERNEL_SAMPLE = 20  # one in so many of the long run's replicas, before it and again after it


def school_command(
    replicas: int, environment: dict[str, str] | None = None, clone: Path = ROOT
) -> Process:
    arguments = "+experiment=school_calibration", "backend=cpu", f"replicas={replicas}"
    return time_command(*arguments, environment=environment, clone=clone)


def first_school_command(replicas: int, clone: Path = ROOT) -> Process:
    """With empty caches, so that the grid and the kernel are built."""
    with tempfile.TemporaryDirectory() as cache:
        return school_command(replicas, {"GPUSIM_CACHE": cache, "NUMBA_CACHE_DIR": cache}, clone)


def _first_use(replicas: int) -> Iterator[Figure]:
    first = first_school_command(replicas)
    name = f"{replicas} replicas, first use"
    yield Figure(name, "s", [first.seconds], at_most=30)
    yield Figure(f"{name}, peak memory", "MB", [first.megabytes], at_most=500)


def _long_run(replicas: int, usual_megabytes: list[float]) -> Iterator[Figure]:
    """The kernel is timed alone: inside the run, the writer would slow it and flatter the ratio."""
    runner, sample = replace(SCHOOL, threads=None).load(), replicas // KERNEL_SAMPLE
    before = time_kernel(runner, range(sample))
    whole = school_command(replicas)
    after = time_kernel(runner, range(replicas - sample, replicas))
    kernel = [replicas / one.evacuations_a_second for one in (before, after)]

    name = f"{replicas:,} replicas"
    note = f"from {sample:,} replicas before the run, and as many after"
    yield Figure(f"{name}, whole process", "s", [whole.seconds])
    yield Figure(f"{name}, kernel alone", "s", kernel, note=note)
    overhead = whole.seconds / (sum(kernel) / 2)
    yield Figure(f"{name}, whole process over kernel", "x", [overhead], at_most=1.25)
    yield Figure(f"{name}, peak memory", "MB", [whole.megabytes], at_most=500)
    if usual_megabytes:
        growth = whole.megabytes / max(usual_megabytes)
        yield Figure("peak memory at 100 times the replicas", "x", [growth])


def measure(effort: Effort) -> Iterator[Figure]:
    SCHOOL.warm_up()
    megabytes = []
    if not effort.tiny:  # which starts the command once, and compiles nothing afresh
        yield from _first_use(1000)
        warm = [school_command(1000) for _ in range(effort.repeats)]
        megabytes = [one.megabytes for one in warm]
        yield Figure("1000 replicas, warm", "s", [one.seconds for one in warm], at_most=5)
        yield Figure("1000 replicas, warm, peak memory", "MB", megabytes, at_most=500)
        growth = school_command(10_000).megabytes / max(megabytes)
        yield Figure("peak memory at ten times the replicas", "x", [growth], at_most=1.2)

    jobs = {
        backend: replace(SCHOOL, backend=backend).sized(effort, 1.5).time
        for backend in ("cpu", "numpy")
    }
    cpu, numpy = (
        [one.person_steps_a_second for one in runs]
        for runs in in_turns(jobs, effort.repeats).values()
    )
    yield Figure("cpu on one thread over numpy", "x", ratios(cpu, numpy), at_least=10)
    yield from _long_run(effort.size(100_000, KERNEL_SAMPLE), megabytes)
