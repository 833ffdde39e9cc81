"""What the three backends have in common."""

import re
from collections.abc import Iterator
from threading import Event
from typing import Protocol

from gpusim.base.errors import InputError
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation


class Unavailable(InputError):
    """A backend cannot run on this machine, or cannot go on."""

    def __init__(self, backend: str, reason: str, remedy: str) -> None:
        super().__init__(f"backend={backend}: {reason}. {remedy}")
        self.backend, self.reason, self.remedy = backend, reason, remedy

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return type(self), (self.backend, self.reason, self.remedy)


class NotInstalled(Unavailable):
    """The user has not installed what the backend needs, so `auto` passes it over in silence."""


def gist(error: BaseException) -> str:
    """One line of a message that may be a compiler's whole log: its first error, if it has one."""
    lines = [line for line in str(error).splitlines() if any(map(str.isalpha, line))]
    errors = [line for line in lines if re.search(r"\berror\b[^:]*: \S", line)]
    line = next(iter(errors or lines), type(error).__name__)
    return line.strip().rstrip(".")[:240]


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

    @property
    def detail(self) -> str:
        """What it runs on."""

    def load(self, simulation: Simulation) -> Runner: ...
