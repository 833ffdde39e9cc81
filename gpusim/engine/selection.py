"""Which backends work on this machine, and which one to take."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event
from typing import Any

from gpusim.base.errors import InputError, suggest
from gpusim.engine.backend import Backend, NotInstalled, Runner, Unavailable
from gpusim.engine.cpu_backend import CpuBackend
from gpusim.engine.cuda_backend import CudaBackend
from gpusim.engine.numpy_backend import NumpyBackend
from gpusim.engine.self_test import tiny_simulation
from gpusim.engine.taking_over import run_in_pieces, unbroken_frames
from gpusim.models import model_names, resolve_model
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation

BACKENDS = ("cuda", "cpu", "numpy")

_log = logging.getLogger("gpusim")


@dataclass(frozen=True)
class BackendStatus:
    name: str
    works: bool
    detail: str
    remedy: str


def _open(name: str, threads: int | None) -> Backend:
    if name == "cuda":
        return CudaBackend()
    return CpuBackend(threads) if name == "cpu" else NumpyBackend()


def select_backend(name: str = "auto", *, threads: int | None = None) -> Backend:
    """`auto` takes the first that works, and says which. A named one never falls back."""
    if name in BACKENDS:
        return _open(name, threads)
    if name != "auto":
        raise InputError(f"backend: there is no '{name}'. {suggest(name, ['auto', *BACKENDS])}")
    return AutoBackend(threads)


class _StandsFor:
    """Has the public attributes of `current`, which may be replaced at any time."""

    current: Any

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "current":
            raise AttributeError(name)
        return getattr(self.current, name)


class AutoBackend(_StandsFor):
    """The first backend that works. When that fails, at any stage, the next takes over for good.

    So `name` is that of the backend that ran the last replicas.
    """

    def __init__(self, threads: int | None) -> None:
        self._threads, self._untried = threads, list(BACKENDS)
        self._take_next()

    def _take_next(self) -> None:
        try:
            self.current = _open(self._untried.pop(0), self._threads)
        except Unavailable as failure:
            self.give_up(failure)
        else:
            if self._untried:  # the warning has named the last one
                _log.info("Backend: %s (%s)", self.current.name, self.current.detail)

    def give_up(self, failure: Unavailable) -> None:
        if failure.backend == "cpu":
            message = "Backend: numpy, which is slower, because %s. %s"
            _log.warning(message, failure.reason, failure.remedy)
        elif not isinstance(failure, NotInstalled):
            message = "backend=auto goes on without the GPU, because %s. %s"
            _log.warning(message, failure.reason, failure.remedy)
        self._take_next()

    def load(self, simulation: Simulation) -> Runner:
        return _AutoRunner(self, simulation)


class _AutoRunner(_StandsFor):
    def __init__(self, auto: AutoBackend, simulation: Simulation) -> None:
        self._auto, self._simulation = auto, simulation
        self._load()

    def _load(self) -> None:
        self._backend = self._auto.current
        try:
            self.current = self._backend.load(self._simulation)
        except Unavailable as failure:
            self._move_on(failure)

    def _move_on(self, failure: Unavailable) -> None:
        if self._backend is self._auto.current:  # another runner may have met the fault first
            self._auto.give_up(failure)
        self._load()

    def run(self, replicas: range, stop: Event) -> Batch:
        while True:
            try:
                return run_in_pieces(self.current, replicas, stop)
            except Unavailable as failure:
                self._move_on(failure)

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        return unbroken_frames(lambda: self.current.watch(replica, names), self._move_on)


def diagnose() -> list[BackendStatus]:
    """Takes each backend through every stage of a run that does not depend on the scenario."""
    statuses = []
    for name in BACKENDS:
        try:
            statuses.append(_tried(_open(name, None)))
        except Unavailable as error:
            statuses.append(BackendStatus(name, False, error.reason, error.remedy))
    return statuses


def _tried(backend: Backend) -> BackendStatus:
    detail, remedy = backend.detail, ""
    if isinstance(backend, CudaBackend):
        for model in model_names():  # each has its own kernel and self-test
            backend.load(tiny_simulation(resolve_model(model)))
        detail, remedy = backend.detail, "\n".join(backend.left_out)
    elif isinstance(backend, CpuBackend):
        backend.load(tiny_simulation(resolve_model("fast")))
        detail += f", built by {backend.compiler.program}"
    return BackendStatus(backend.name, True, detail, remedy)
