"""Weight-based agents. One time step is a tick.

The kernel, kernels/weights.cu, opens with a map from the paper to functions and files. The map
holds for the twins in gpusim/rules/ too.
"""

import math
from dataclasses import dataclass

import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError
from gpusim.models.automaton import Automaton
from gpusim.models.base import Parameters, parameter
from gpusim.rules.core.random import Purpose, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, People, World, fixed
from gpusim.rules.space.population import possible_speeds, reacted
from gpusim.rules.space.static_field import speed_on
from gpusim.rules.weights import attraction, crowding, swapping
from gpusim.rules.weights.attraction import NO_HEADING, TERMS, rank_neighbours
from gpusim.rules.weights.crowding import DENSITY_UNIT, density_at, density_span, update_crowding
from gpusim.rules.weights.swapping import try_neighbours
from gpusim.scenario.distributions import Distribution


@dataclass(frozen=True, kw_only=True)
class WeightsParameters(Parameters):
    w_pos: float = parameter("weight of nearness to the exit", 0, 1, per_group=True)
    w_den: float = parameter("weight of low density", 0, 1, per_group=True)
    w_dir: float = parameter("weight of the others' direction", 0, 1, per_group=True)
    sign_w_pos: float = parameter("w_pos after seeing a sign", 0, 1, per_group=True)
    sign_w_den: float = parameter("w_den after seeing a sign", 0, 1, per_group=True)
    sign_w_dir: float = parameter("w_dir after seeing a sign", 0, 1, per_group=True)
    health: float = parameter("scales the chance of winning a swap", 0, 1, per_group=True)
    rescale: bool = parameter("whether each term is scaled to 0..1 over the eight neighbours")
    sight: float = parameter("how far people see, in m", 0.4, 20)
    free_density: float = parameter("up to here people walk freely, in people/m²", 0, 10)
    crawl_density: float = parameter("from here on they crawl, in people/m²", 0, 10)
    crawl_speed: float = parameter("the speed of that crawl, in m/s", 0.01, 4)
    tick: float = parameter("the length of a step, in s", 0.01, 1)

    def check_together(self, where: str) -> None:
        super().check_together(where)
        for prefix in ("", "sign_"):
            names = [prefix + term for term in TERMS]
            if abs((total := sum(getattr(self, name) for name in names)) - 1) > 1e-6:
                raise InputError(
                    f"{where}: {' + '.join(names)} is {total:g}. Give all three, with a sum of 1."
                )
        if self.crawl_density < self.free_density + 0.001:
            raise InputError(f"{where}.crawl_density: make it larger than free_density.")
        if not math.isclose(self.tick, round(self.tick, 3)):
            raise InputError(f"{where}.tick: give it in whole milliseconds, such as 0.05.")


def speed_in_crowd(w: World, who: People) -> Array:
    """Formula 4: the speed is the free speed up to `free_density`.

    It falls linearly to `crawl_speed` at `crawl_density`, and stays there [ours].
    """
    free_speed = speed_on(w, who, w.cell[who])
    density = density_at(w, who.replica, w.cell[who])
    excess = np.clip(density, w.free_density, w.crawl_density) - w.free_density
    loss = np.maximum(free_speed - w.crawl_speed, 0) * excess
    return free_speed - loss // (w.crawl_density - w.free_density)


def look_and_wait(w: World) -> People:
    """Returns the people who move in this tick: each does so once in round(1 / speed) [paper].

    Seeing a sign or an exit switches a person's weights [paper], for good [ours].
    """
    who = reacted(w, w.live())
    w.has_seen[who] = np.maximum(w.has_seen[who], w.in_view[w.cell[who]])
    w.waited[who] += 1
    due = who.where((2 * w.waited[who] + 1) * speed_in_crowd(w, who) > 2 * ONE)
    w.waited[due] = 0
    return due


def rank_cells(w: World, due: People) -> tuple[Array, Array]:
    """Each person's ranking, and the random word for their swaps."""
    densities = density_span(w) if w.uses_density_span else np.zeros(len(w.running), np.int32)
    block = draw(w, Purpose.MOVE, *due)
    return rank_neighbours(w, due, densities, block.a), block.b


class Weights(Automaton):
    name = "weights"
    parameters_type = WeightsParameters
    default_speed = Distribution(dist="constant", mean=CELL_SIZE / 0.3)

    @property
    def step_seconds(self) -> float:
        return self.parameters.tick

    def begin(self, w: World) -> None:
        w.heading[:] = NO_HEADING

    def step(self, w: World) -> None:
        update_crowding(w)
        due = look_and_wait(w)
        if due.size:
            try_neighbours(w, due, *rank_cells(w, due))

    def declare(self, layout: Layout, setting: Setting) -> None:
        """Declares the rules' fields of `w`, and the model's own.

        free_density, crawl_density  in people a square metre, times DENSITY_UNIT
        crawl_speed                  in cells a tick, times ONE
        waited                       [person] the ticks since they were last due
        due                          kernels: the list of the people who move in this tick
        """
        _warn_of_rounded_speeds(layout, setting)
        for rule in (crowding, attraction, swapping):
            rule.declare(layout, setting)
        layout.number(
            free_density=fixed(self.parameters.free_density, DENSITY_UNIT),
            crawl_density=fixed(self.parameters.crawl_density, DENSITY_UNIT),
            crawl_speed=fixed(self.parameters.crawl_speed / setting.cell_a_step),
        )
        layout.state("waited", setting.people)
        layout.scratch("due", setting.people + 1)


def _warn_of_rounded_speeds(layout: Layout, setting: Setting) -> None:
    speeds = possible_speeds(layout)
    ticks = np.maximum(np.floor(1 / speeds + 0.5), 1)
    errors = np.abs(1 / (ticks * speeds) - 1).mean(axis=1)
    if errors.max() > 0.05:
        group = setting.scenario.groups[errors.argmax()]
        setting.warn(
            f"the model weights rounds the time of a step to whole ticks, which changes the "
            f"speeds of groups.{group.name} by {errors.max():.0%} on average. Lower model.tick."
        )


MODEL = Weights
