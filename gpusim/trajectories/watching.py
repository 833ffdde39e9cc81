"""A replica's state step by step, with every cell that anyone steps on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusim.engine import Simulation, select_backend
from gpusim.rules.core.world import Array, World
from gpusim.rules.lattice.automaton import begin_replica, step_replica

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
    w = World(simulation.layout, range(replica, replica + 1))
    begin_replica(w, simulation.model)
    cell = vars(w)["cell"] = w.cell.view(_NotingCells)
    cell.moves = [(np.arange(simulation.people), cell[0].copy())]
    while True:
        yield {name: getattr(w, name)[0].copy() for name in names}, cell.moves
        if not w.running.any():
            return
        cell.moves = []
        step_replica(w, simulation.model)


class _NotingCells(np.ndarray):
    """The World's `cell`, which notes each `w.cell[who] = ...`."""

    moves: Moves

    def __getitem__(self, index: Any) -> Any:
        return self.view(np.ndarray)[index]

    def __setitem__(self, who: Any, cells: Any) -> None:
        super().__setitem__(who, cells)
        self.moves.append((who.person, self[who]))
