"""A replica's state step by step, with every cell that anyone steps on."""

from collections.abc import Iterator

import numpy as np

from gpusim.engine import Simulation, select_backend
from gpusim.engine.numpy_backend import NumpyRunner
from gpusim.rules.core.world import Array

Moves = list[tuple[Array, Array]]  # people and the cells that they step on, in order
Watched = Iterator[tuple[dict[str, Array], Moves]]


def watch(simulation: Simulation, replica: int, names: tuple[str, ...], backend: str) -> Watched:
    """The named arrays and the moves that led there: at the start, and after each step."""
    if simulation.model.stride > 1:
        yield from _watch_rules(simulation, replica, names)
        return
    before = np.full(simulation.people, -1)
    for state in select_backend(backend, threads=1).load(simulation).watch(replica, names):
        moved = np.flatnonzero(state["cell"] != before)
        yield state, [(moved, state["cell"][moved])]
        before = state["cell"]


def _watch_rules(simulation: Simulation, replica: int, names: tuple[str, ...]) -> Watched:
    """A kernel shows only where a walk of several cells ends. The NumPy rules show the way."""
    for w in NumpyRunner(simulation).worlds(range(replica, replica + 1)):
        if w.moves is None:
            moves = [(np.arange(simulation.people), w.cell[0].copy())]
        else:
            moves = [(who.person, cells) for who, cells in w.moves]
        w.moves = []
        yield {name: getattr(w, name)[0].copy() for name in names}, moves
