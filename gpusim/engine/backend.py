"""What the three backends have in common."""

from collections.abc import Iterator
from threading import Event
from typing import Protocol

from gpusim.base.errors import InputError
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation


class Unavailable(InputError):
    """A backend cannot run on this machine."""

    def __init__(self, backend: str, reason: str, remedy: str) -> None:
        super().__init__(f"backend={backend}: {reason}. {remedy}")
        self.backend, self.reason, self.remedy = backend, reason, remedy

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return type(self), (self.backend, self.reason, self.remedy)


class Stopped(Exception):
    """A batch was given up, because its `stop` was set."""


class Runner(Protocol):
    """One simulation, loaded onto one backend."""

    first_batch: int  # replicas that keep the backend busy
    largest_batch: int  # replicas that fit in memory

    def run(self, replicas: range, stop: Event) -> Batch: ...

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        """Copies of one replica's named arrays: at the start, and after each step."""


class Backend(Protocol):
    name: str
    detail: str  # what it runs on

    def load(self, simulation: Simulation) -> Runner: ...
