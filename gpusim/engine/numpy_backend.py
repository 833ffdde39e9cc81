"""The `numpy` backend: the rules in gpusim/rules/, vectorised over replicas and people."""

from collections.abc import Iterator
from threading import Event

import numpy as np

from gpusim.engine.backend import Stopped
from gpusim.rules.core.world import Array, World
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation

BATCH_BYTES = 64 << 20
TEMPORARY_BYTES_A_PERSON = 1000
PEOPLE_TO_HIDE_CALL_OVERHEAD = 10_000


class NumpyBackend:
    name = "numpy"
    detail = f"NumPy {np.__version__}, one thread"

    def load(self, simulation: Simulation) -> "NumpyRunner":
        return NumpyRunner(simulation)


class NumpyRunner:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        people = max(simulation.people, 1)
        each = simulation.layout.nbytes("state", "row") + TEMPORARY_BYTES_A_PERSON * people
        self.largest_batch = max(BATCH_BYTES // each, 1)
        self.first_batch = min(PEOPLE_TO_HIDE_CALL_OVERHEAD // people + 1, self.largest_batch)

    def worlds(self, replicas: range) -> Iterator[World]:
        """The one World, at the start and after each step."""
        w = World(self.simulation.layout, replicas)
        self.simulation.model.begin_replica(w)
        yield w
        while w.running.any():
            self.simulation.model.step_replica(w)
            yield w

    def run(self, replicas: range, stop: Event) -> Batch:
        for w in self.worlds(replicas):  # noqa: B007
            if stop.is_set():
                raise Stopped
        return self.simulation.batch(replicas, vars(w))

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        for w in self.worlds(range(replica, replica + 1)):
            yield {name: getattr(w, name)[0].copy() for name in names}
