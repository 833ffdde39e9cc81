"""Times gpusim's runs. Each fails unless every replica emptied the building."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

import gpusim
from benchmarks.figures import Effort, Figure
from benchmarks.processes import ROOT, BenchmarkFailed, call_apart, cores, pinned
from gpusim.base.constants import NEVER
from gpusim.engine import diagnose, prepare, select_backend
from gpusim.engine.backend import Runner
from gpusim.models import resolve_model
from gpusim.scenario import load_scenario

Key = TypeVar("Key")
Sample = TypeVar("Sample")
PILOT_SECONDS = 0.1


@dataclass(frozen=True)
class Run:
    seconds: float
    replicas: int
    person_steps: int
    evacuation_time: float = math.nan  # the mean, in simulated seconds

    @property
    def person_steps_a_second(self) -> float:
        return self.person_steps / self.seconds

    @property
    def evacuations_a_second(self) -> float:
        return self.replicas / self.seconds


@dataclass(frozen=True)
class Apart:
    """A run, and what only a process of its own can tell."""

    run: Run
    start_up: float | None = None  # seconds from the launch until the run could begin
    megabytes: float | None = None


@dataclass(frozen=True)
class Case:
    """What to run. With `threads`, the run has that many cores, also for writing its file."""

    scenario: Any
    model: Any
    backend: str = "cpu"
    threads: int | None = 1
    replicas: int = 1

    def load(self, **options: Any) -> Runner:
        simulation = prepare(load_scenario(self.scenario), resolve_model(self.model), **options)
        return select_backend(self.backend, threads=self.threads).load(simulation)

    def sized(self, effort: Effort, seconds: float) -> "Case":
        """With the replicas that keep the kernel busy for about that long. It fills the caches."""
        runner = self.load()
        if effort.tiny:
            return replace(self, replicas=1)
        count = runner.first_batch
        if self.backend == "numpy":  # one full batch takes long enough
            return replace(self, replicas=count)
        while (pilot := time_kernel(runner, range(count))).seconds < PILOT_SECONDS:
            count *= 4
        batches = round(seconds * pilot.evacuations_a_second / runner.first_batch)
        return replace(self, replicas=max(batches, 1) * runner.first_batch)

    def warm_up(self) -> None:
        """Imports, grid and kernel, which count as start-up."""
        self.load(max_time=1).run(range(1), Event())

    def time(self) -> Run:
        """`gpusim.run` with its default outputs, from the first batch to the finished file."""
        started = []
        with tempfile.TemporaryDirectory() as folder, pinned(cores()[: self.threads]):
            results = gpusim.run(
                self.scenario,
                self.model,
                replicas=self.replicas,
                backend=self.backend,
                threads=self.threads,
                output=Path(folder, "results.h5"),
                progress=lambda done, total: started.append(time.perf_counter()),
            )
            seconds = time.perf_counter() - started[0]
            _require_empty(results.unfinished)
            person_steps = int(results.read("person_steps").sum())
            return Run(seconds, self.replicas, person_steps, float(results.evacuation_time.mean()))

    def time_apart(self, clone: Path = ROOT) -> Apart:
        with pinned(cores()[: self.threads]):
            return time_apart(_run_case, clone=clone, **vars(self))

    def timer(self, effort: Effort) -> Callable[[], Apart]:
        """A tiny run stays in this process, since starting others would take most of its time."""
        return (lambda: Apart(self.time())) if effort.tiny else self.time_apart


def _run_case(**fields: Any) -> dict[str, Any]:
    case = Case(**fields)
    case.warm_up()
    gpusim.run  # noqa: B018 (imported on first use)
    ready = time.monotonic()
    return {"ready": ready, **asdict(case.time())}


def time_apart(function: Callable[..., dict[str, Any]], **arguments: Any) -> Apart:
    """`function` returns a Run's fields, and under `ready` when its start-up was over."""
    answer, process = call_apart(function, **arguments)
    start_up = answer.pop("ready") - process.started
    return Apart(Run(**answer), start_up, process.megabytes)


def time_kernel(runner: Runner, replicas: range) -> Run:
    """The backend alone, in its largest batches: no statistics, no file, nothing beside it."""
    seconds, person_steps = 0.0, 0
    for first in range(0, len(replicas), runner.largest_batch):
        started = time.perf_counter()
        batch = runner.run(replicas[first : first + runner.largest_batch], Event())
        seconds += time.perf_counter() - started
        _require_empty(int((batch.rows["exit_step"] == NEVER).any(axis=1).sum()))
        person_steps += int(batch.rows["person_steps"].sum())
    return Run(seconds, len(replicas), person_steps)


def _require_empty(unfinished: int) -> None:
    if unfinished:
        raise BenchmarkFailed(f"{unfinished} replicas did not empty the building")


def in_turns(jobs: Mapping[Key, Callable[[], Sample]], repeats: int) -> dict[Key, list[Sample]]:
    """Runs the jobs round by round, so that the samples of one round are comparable."""
    samples: dict[Key, list[Sample]] = {key: [] for key in jobs}
    for _ in range(repeats):
        for key, job in jobs.items():
            samples[key].append(job())
    return samples


def absent_backends() -> dict[str, str]:
    """Each with the reason."""
    return {status.name: status.detail for status in diagnose() if not status.works}


def process_figures(name: str, samples: Sequence[Apart]) -> Iterator[Figure]:
    yield Figure(f"{name}, start-up", "s", [one.start_up for one in samples if one.start_up])
    yield Figure(f"{name}, peak memory", "MB", [one.megabytes for one in samples if one.megabytes])
