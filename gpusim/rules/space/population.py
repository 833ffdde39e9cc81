"""Where people start, how fast they walk and when they react."""

from functools import lru_cache
from itertools import compress

import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.grid import placement_order
from gpusim.rules.core.random import Purpose, below, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, People, World, fixed
from gpusim.rules.space.occupancy import is_free, stand_on
from gpusim.scenario.distributions import Distribution

QUANTILE_BITS = 12
LARGE_CROWD = 4096
LATEST_REACTION_MS = 2_000_000_000


def declare(layout: Layout, setting: Setting) -> None:
    groups, people = setting.scenario.groups, setting.people
    counts = [group.count for group in groups]
    layout.number(
        groups=len(groups),
        step_ms=round(setting.step_seconds * 1000),
        cell_a_second=fixed(setting.step_seconds),
        stores_people=setting.store_people,
    )
    layout.table("group_of", np.repeat(np.arange(len(groups)), counts))
    layout.table("first_person", np.cumsum([0, *counts]))
    layout.table("start_cells", np.concatenate(setting.start_cells))
    layout.table("first_start_cell", np.cumsum([0, *map(len, setting.start_cells)]))
    layout.table("placement_order", placement_order(setting.scenario, setting.start_cells))
    layout.table("has_positions", [group.positions is not None for group in groups], np.uint8)
    layout.table("has_v_max", [group.v_max is not None for group in groups], np.uint8)

    speed_unit = ONE / setting.cell_a_step
    speeds = [
        (group.v_max, ONE) if group.v_max else (group.speed or setting.default_speed, speed_unit)
        for group in groups
    ]
    reactions = [(group.reaction_time, 1000) for group in groups]
    index_of = {key: index for index, key in enumerate(dict.fromkeys([*speeds, *reactions]))}
    layout.table("quantiles", [_knots(*key) for key in index_of])
    layout.table("speed_table", [index_of[key] for key in speeds])
    layout.table("reaction_table", [index_of[key] for key in reactions])

    layout.state("speed", people)  # cells a step
    layout.state("first_step", people)
    layout.state("stride_phase", people)  # for models in which slow people skip steps
    layout.scratch("live", people)
    layout.scratch("place_in_live", people)
    for name in ("start_cell", "drawn_speed", "drawn_reaction_time"):
        layout.row(name, people if setting.store_people else 0)


@lru_cache(maxsize=256)
def _knots(distribution: Distribution, unit: float) -> Array:
    bins = 1 << QUANTILE_BITS
    knots = distribution.quantiles(np.clip(np.arange(bins + 1), 0.5, bins - 0.5) / bins)
    # An unbounded tail has no last quantile. These ends give each outer bin its true median.
    knots[[0, -1]] = 2 * knots[[0, -1]] - knots[[1, -2]]
    knots = np.clip(knots, max(distribution.min, 0), distribution.max)
    return fixed(np.minimum(knots * unit, LATEST_REACTION_MS), 1)


def possible_speeds(layout: Layout) -> Array:
    """[group, knot]: evenly spaced quantiles of each group's speed, in cells a step."""
    tables = layout.tables
    knots = tables["quantiles"][tables["speed_table"]]
    whole = (knots + ONE // 2) // ONE * layout.numbers["cell_a_second"]
    return np.where(tables["has_v_max"][:, None], whole, knots) / ONE


def warn_of_speeds_above(layout: Layout, setting: Setting, *, cells_a_step: float) -> None:
    too_fast = possible_speeds(layout)[:, -1] > 1.01 * cells_a_step
    if names := [one.name for one in compress(setting.scenario.groups, too_fast)]:
        setting.warn(
            f"the model {setting.parameters['name']} moves nobody faster than "
            f"{cells_a_step * setting.cell_a_step:.2f} m/s, so faster people in "
            f"groups.{', groups.'.join(names)} walk at that. model=fast has no such limit."
        )


def in_si_units(rows: dict[str, Array], step_seconds: float) -> dict[str, Array]:
    """The drawn speeds and reaction times of a batch's rows, in m/s and s."""
    speed = rows["drawn_speed"] * (CELL_SIZE / step_seconds / ONE)
    return {
        "drawn_speed": speed.astype(np.float32),
        "drawn_reaction_time": (rows["drawn_reaction_time"] / 1000).astype(np.float32),
    }


def sample_quantile(w: World, table: Array, word: Array) -> Array:
    knot = word >> 32 - QUANTILE_BITS
    low, high = w.quantiles[table, knot], w.quantiles[table, knot + 1]
    return low + ((high - low) * (word & 0xFFFF) >> 16)


def place_group(w: World, group: int) -> None:
    """Each person of the group takes the next drawn cell that is free."""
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
    """Numbers a large group in the order of its cells, so that neighbours are near in memory."""
    first, end = w.first_person[group : group + 2]
    if end - first >= LARGE_CROWD and not w.has_positions[group]:
        who = People(*np.ix_(np.arange(len(w.replica_numbers)), np.arange(first, end)))
        stand_on(w, who, np.sort(w.cell[who], axis=1))


def populate(w: World) -> None:
    for group in w.placement_order:
        place_group(w, int(group))
        number_by_place(w, int(group))
    who = w.live()
    block = draw(w, Purpose.TRAITS, *who)
    speed = sample_quantile(w, w.of_group(w.speed_table, who), block.a)
    whole_cells = (speed + ONE // 2) // ONE * w.cell_a_second
    reaction_ms = sample_quantile(w, w.of_group(w.reaction_table, who), block.b)
    w.speed[who] = np.where(w.of_group(w.has_v_max, who), whole_cells, speed)
    w.first_step[who] = (reaction_ms + w.step_ms - 1) // w.step_ms
    w.stride_phase[who] = block.c >> 16
    if w.stores_people:
        w.start_cell[who] = w.cell[who]
        w.drawn_speed[who] = w.speed[who]
        w.drawn_reaction_time[who] = reaction_ms


def reacted(w: World, who: People) -> People:
    return who.where(w.step >= w.first_step[who])
