"""The start of a replica: where people stand, how fast they walk and when they react."""

from itertools import compress

import numpy as np

from gpusim.grid import placement_order
from gpusim.rules.core.random import Purpose, below, draw, fraction_of
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, People, World
from gpusim.rules.space import attributes
from gpusim.rules.space.attributes import (
    attribute_of,
    personal_word,
    possible_values,
    store_attributes,
)
from gpusim.rules.space.attributes import in_si_units as in_si_units
from gpusim.rules.space.occupancy import is_free, stand_on
from gpusim.scenario.attributes import STRIDE_WORD

LARGE_CROWD = 4096  # people whose state outgrows a core's own cache


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    groups                         their number
    first_person                   [group] its first person; the last entry is the number of people
    start_cells, first_start_cell  the cells on which groups may start, and [group] where its own
                                   begin
    placement_order                the groups in the order in which they are placed
    has_positions, has_v_max       [group] whether it gives exact positions, and a `v_max`
    speed                          [person] the free speed, in cells a step times ONE
    first_step                     [person] the first time step in which they may move
    stride_phase                   [person] a random fraction of ONE, for models in which slow
                                   people skip steps
    live, place_in_live            kernels: the list of the people who are inside, and [person]
                                   their place in it
    start_cell                     [person] where they started, if people are stored
    """
    groups, people = setting.scenario.groups, setting.people
    counts = [group.count for group in groups]
    layout.number(groups=len(groups))
    layout.table("first_person", np.cumsum([0, *counts]))
    layout.table("start_cells", np.concatenate(setting.start_cells))
    layout.table("first_start_cell", np.cumsum([0, *map(len, setting.start_cells)]))
    layout.table("placement_order", placement_order(setting.scenario, setting.start_cells))
    layout.table("has_positions", [group.positions is not None for group in groups], np.uint8)
    layout.table("has_v_max", [group.v_max is not None for group in groups], np.uint8)
    attributes.declare(layout, setting)

    layout.state("speed", people)
    layout.state("first_step", people)
    layout.state("stride_phase", people)
    layout.scratch("live", people)
    layout.scratch("place_in_live", people)
    layout.row("start_cell", people if setting.store_people else 0)


def possible_speeds(layout: Layout) -> Array:
    """[group, knot]: evenly spaced quantiles of each group's speed, in cells a step."""
    return possible_values(layout, "speed") / ONE


def warn_of_speeds_above(layout: Layout, setting: Setting, *, cells_a_step: float) -> None:
    too_fast = possible_speeds(layout)[:, -1] > 1.01 * cells_a_step
    if names := [one.name for one in compress(setting.scenario.groups, too_fast)]:
        setting.warn(
            f"the model {setting.parameters['name']} moves nobody faster than "
            f"{cells_a_step * setting.cell_a_step:.2f} m/s, so faster people in "
            f"groups.{', groups.'.join(names)} walk at that. model=fast has no such limit."
        )


def place_group(w: World, group: int) -> None:
    """Rejection sampling: each person takes the next uniformly drawn start cell that is free.

    The kernel tries the cells one by one. Here many are drawn at once, and those are kept that are
    free and are not drawn earlier in the same replica, which gives the same placement.
    """
    cells = w.start_cells[w.first_start_cell[group] : w.first_start_cell[group + 1]]
    first, end = w.first_person[group : group + 2]
    next_person = np.full(len(w.replica_numbers), first)
    if w.has_positions[group]:
        who = People(*np.ix_(np.arange(len(next_person)), np.arange(first, end)))
        stand_on(w, who, cells[None, :])
        return
    serials = np.arange((end - first) // 2 + 4)
    while len(replicas := np.flatnonzero(next_person < end)):
        words = np.stack(draw(w, Purpose.PLACE, replicas[:, None], serials, group), axis=-1)
        drawn = cells[below(words.reshape(len(replicas), -1), len(cells))]
        _, first_draws = np.unique(replicas[:, None] * w.cells + drawn, return_index=True)
        usable = np.zeros(drawn.shape, dtype=bool)
        usable.flat[first_draws] = True
        usable &= is_free(w, replicas[:, None], drawn)
        person = next_person[replicas, None] + usable.cumsum(axis=1) - 1
        usable &= person < end
        stand_on(w, People(replicas[usable.nonzero()[0]], person[usable]), drawn[usable])
        next_person[replicas] += usable.sum(axis=1)
        serials += len(serials)


def number_by_place(w: World, group: int) -> None:
    """Renumbers a large group in the order of its cells, so that neighbours are near in memory."""
    first, end = w.first_person[group : group + 2]
    if end - first >= LARGE_CROWD and not w.has_positions[group]:
        who = People(*np.ix_(np.arange(len(w.replica_numbers)), np.arange(first, end)))
        stand_on(w, who, np.sort(w.cell[who], axis=1))


def set_speed_and_start(w: World, who: People) -> None:
    """A person first moves in step ceil(reaction time / length of a step).

    The phase of the stride is uniform in [0, 1), so that slow people, who skip some steps, do not
    all skip the same ones.
    """
    reaction_ms = attribute_of(w, w.reaction_time_attribute, who)
    w.speed[who] = attribute_of(w, w.speed_attribute, who)
    w.first_step[who] = (reaction_ms + w.step_ms - 1) // w.step_ms
    w.stride_phase[who] = fraction_of(personal_word(w, STRIDE_WORD, who))


def populate(w: World) -> None:
    for group in w.placement_order:
        place_group(w, int(group))
        number_by_place(w, int(group))
    who = w.live()
    set_speed_and_start(w, who)
    if w.stores_people:
        w.start_cell[who] = w.cell[who]
        store_attributes(w, who)


def reacted(w: World, who: People) -> People:
    return who.where(w.step >= w.first_step[who])
