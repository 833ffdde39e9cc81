"""All that happened in one replica."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.engine import Simulation
from gpusim.rules.core.world import Array
from gpusim.trajectories.places import places_of

LONGEST_MOVE = 2.0  # metres; a longer one leads round a loop, and is not walked


@dataclass(frozen=True, kw_only=True, eq=False)
class Spells:
    """When each person was in some state. It begins and ends in turn, at the sorted `times`."""

    first: Array  # [person + 1]: where their times begin
    times: Array  # milliseconds

    def at(self, seconds: float) -> Array:
        """[person]"""
        passed = np.concatenate([[0], np.cumsum(self.times <= round(seconds * 1000))])
        return np.diff(passed[self.first]) % 2 == 1


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """A visit is a place that someone moved to. A person's visits are in order, from step 0."""

    simulation: Simulation
    number: int
    steps: int
    trapped: bool
    exit_step: Array  # [person]
    first_visit: Array  # [person + 1]
    visit_step: Array  # [visit]
    visit_place: Array  # [visit]: index into `cells`
    cells: Array  # [place]: the cells that anyone visited, sorted
    # [place, (layer, x, y)] for a model off the lattice, whose `cells` only number the places
    coordinates: Array | None = None
    in_jam: Spells
    impatient: Spells | None  # in the game only

    @property
    def seconds(self) -> float:
        return round(self.steps * self.simulation.step_seconds, 9)

    @property
    def outcome(self) -> str:
        inside, time = int((self.exit_step == NEVER).sum()), f"{self.seconds:g} s"
        if not inside:
            return f"everyone is out after {time}"
        if self.trapped:
            return f"unfinished, with {inside:,} trapped after {time}"
        if self.simulation.scenario.duration:
            return f"{inside:,} inside when its {time} are over"
        return f"unfinished, with {inside:,} still inside after {time}"

    @cached_property
    def points(self) -> Array:
        """[place, xy], in the user's metres."""
        if self.coordinates is not None:
            return self.coordinates[:, 1:]
        return places_of(self.simulation, self.cells)

    @cached_property
    def layers(self) -> Array:
        """[place]"""
        if self.coordinates is not None:
            return self.coordinates[:, 0].astype(int)
        return self.simulation.grid.layer_of(self.cells)

    @cached_property
    def visit_key(self) -> Array:
        """[visit]: ascending, and equal for the visits of one person in one step."""
        person = np.repeat(np.arange(self.simulation.people), np.diff(self.first_visit))
        return person * (self.steps + 2) + self.visit_step

    def moves_at(self, step: float) -> tuple[Array, Array, Array]:
        """[person]: the places from and to which each is moving, and the share of that done."""
        key = np.arange(self.simulation.people) * (self.steps + 2) + int(step) + 1
        first, end = (np.searchsorted(self.visit_key, key, side) for side in ("left", "right"))
        done, share = np.divmod((end - first) * (step % 1), 1)
        visit = first - 1 + done.astype(int)
        return self.visit_place[visit], self.visit_place[visit + (share > 0)], share
