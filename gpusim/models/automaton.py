"""The base of the cellular automata. Its kernel is kernels/lattice/automaton.cuh."""

from abc import abstractmethod

from gpusim.models.base import WalkingModel
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World
from gpusim.rules.lattice import automaton
from gpusim.rules.measure.left_inside import busiest_places
from gpusim.rules.space.attributes import with_drawn_values


class Automaton(WalkingModel):
    """Gives a movement rule its people, routes, doors, passing and measures."""

    @abstractmethod
    def declare(self, layout: Layout, setting: Setting) -> None:
        """Adds the rule's tables and state to those that all automata share."""

    def begin(self, w: World) -> None:
        """Sets up the rule's state that does not start at zero."""

    @abstractmethod
    def step(self, w: World) -> None:
        """Moves the people for one step."""

    def declare_replica(self, layout: Layout, setting: Setting) -> None:
        automaton.declare(layout, setting)
        self.declare(layout, setting)

    def begin_replica(self, w: World) -> None:
        automaton.begin_replica(w, self)

    def step_replica(self, w: World) -> None:
        automaton.step_replica(w, self)

    def convert_rows(self, rows: dict[str, Array], setting: Setting) -> dict[str, Array]:
        rows |= busiest_places(setting, rows.pop("last_cell"), rows["layer_left_inside"])
        if not setting.store_people:
            del rows["start_cell"]
        return with_drawn_values(rows, setting)
