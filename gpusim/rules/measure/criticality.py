"""Jams and densities, measured once a second (the criticality of Kemloh Wagoum and others).

A person is in a jam while they are slower than `jam_speed` for at least `jam_seconds` [paper]. The
whole spell then counts [ours]. So the size of a door's jam in one second is known only
`jam_seconds` later, and until then it is kept in a ring of counts.
"""

import math

import numpy as np

from gpusim.base.constants import NO_WAY
from gpusim.grid.cells import Grid
from gpusim.rules.core.setting import MOST_SAMPLES, Setting
from gpusim.rules.core.world import WIDEST, Array, Layout, World
from gpusim.rules.measure.odometer import second_of, way_of, were_slow

TILE_SIDE = 3  # cells
PRESENCE_UNIT = 1024  # the fixed-point 1 of a tile's mean number of people
_, PEAK, PRESENCE, JAM_SECONDS = range(4)  # of a tile, in one replica
MOST_SERIES_ENTRIES = 1 << 20


def tiles_of(grid: Grid) -> tuple[Array, Array]:
    """Each cell's tile, and each tile's layer, row and column. Tiles hold some walkable cell."""
    cells = np.flatnonzero(grid.walkable)
    layer = grid.layer_of(cells)
    first_rows = np.array([one.first_row for one in grid.layers])
    row, column = (
        (cells // grid.pitch - first_rows[layer]) // TILE_SIDE,
        cells % grid.pitch // TILE_SIDE,
    )
    corner = (first_rows[layer] + row * TILE_SIDE) * grid.pitch + column * TILE_SIDE
    is_used = np.zeros(grid.cells, bool)
    is_used[corner] = True
    tile_of = np.zeros(grid.cells, np.int32)
    tile_of[cells] = tile = is_used.cumsum(dtype=np.int32)[corner] - 1
    places = np.zeros((int(is_used.sum()), 3), np.int32)
    places[tile] = np.column_stack([layer, row, column])
    return tile_of, places


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    measures_jams                   the switch `criticality`
    jam_seconds                     how long a person must be slow to be in a jam, in s
    jammed_until                    [person] the last second that was counted as one in a jam
    jam_time                        [person] their seconds in a jam
    jam_ring                        [second % jam_seconds, door] the people in its jam
    jam_integral, jam_duration, jam_peak
                                    [door] its jam's person-seconds, seconds, and most people
    seconds_a_sample                the interval of `jam_series`
    jam_series                      [sample, door, 2] the people in its jam, summed over replicas,
                                    and so their squares
    tile_count, tile_of             the number of tiles in the maps, and [cell] its tile
    tiles                           [tile, 4] a tally of the kernels', PEAK people, PRESENCE and
                                    JAM_SECONDS in person-seconds
    tile_sums                       [tile, 3, 2] its mean people times PRESENCE_UNIT, PEAK and
                                    JAM_SECONDS, summed like `jam_series`
    visits, visited_tiles           kernels: lists of each person's tile, and of the tiles that hold
                                    anyone
    """
    wanted, jam_seconds = setting.criticality, setting.parameters["jam_seconds"]
    tile_of, places = tiles_of(setting.grid) if wanted else (np.empty(0), np.empty(0))
    people, doors = setting.people * wanted, len(setting.rooms.doors) * wanted
    seconds = math.ceil(setting.max_steps * setting.step_seconds) + 1
    seconds_a_sample = max(-(-seconds // MOST_SAMPLES), -(-seconds * doors // MOST_SERIES_ENTRIES))
    layout.number(
        measures_jams=wanted,
        jam_seconds=jam_seconds,
        tile_count=len(places),
        seconds_a_sample=seconds_a_sample,
    )
    layout.table("tile_of", tile_of)
    layout.state("tiles", len(places), 4)
    layout.scratch("visited_tiles", min(people, len(places)) + 1)
    layout.scratch("visits", people + WIDEST)
    layout.state("jam_ring", jam_seconds, doors)
    layout.state("jammed_until", people)
    layout.row("jam_time", people)
    layout.row("jam_integral", doors, dtype=np.int64)
    layout.row("jam_duration", doors)
    layout.row("jam_peak", doors)
    layout.total("jam_series", seconds // seconds_a_sample + 1, doors, 2)
    layout.total("tile_sums", len(places), 3, 2)


def new_jam_seconds(w: World, second: int, jammed_until: Array) -> Array:
    """A person who was slow over the last `jam_seconds` was in a jam for all of them.

    Returns how many of those seconds have not been counted yet.
    """
    return np.minimum(second - jammed_until, w.jam_seconds)


def add_with_square(sums: Array, values: Array) -> None:
    values = values.astype(np.int64)
    sums[..., 0] += values.sum(axis=0)
    sums[..., 1] += (values**2).sum(axis=0)


def close_second(w: World, replicas: Array, second: int) -> None:
    """Adds a second whose counts are final to each door's results, and frees its place."""
    people = w.jam_ring[replicas, second % w.jam_seconds]
    w.jam_ring[replicas, second % w.jam_seconds] = 0
    w.jam_integral[replicas] += people
    w.jam_duration[replicas] += people > 0
    w.jam_peak[replicas] = np.maximum(w.jam_peak[replicas], people)
    if second % w.seconds_a_sample == 0:
        add_with_square(w.jam_series[second // w.seconds_a_sample], people)


def measure_jams(w: World, second: int) -> None:
    """Adds everyone's new seconds in a jam to their own time, their door's jam and their tile."""
    who = w.live()
    tiles = w.tiles.reshape(-1, 4)
    tile, visitors = np.unique(
        who.replica * w.tile_count + w.tile_of[w.cell[who]], return_counts=True
    )
    tiles[tile, PEAK] = np.maximum(tiles[tile, PEAK], visitors)
    tiles[tile, PRESENCE] += visitors

    who = were_slow(w, who, second, w.jam_seconds)
    seconds, way = new_jam_seconds(w, second, w.jammed_until[who]), way_of(w, who)
    w.jammed_until[who] = second
    w.jam_time[who] += seconds
    np.add.at(tiles[:, JAM_SECONDS], who.replica * w.tile_count + w.tile_of[w.cell[who]], seconds)
    for back in range(seconds.max(initial=0)):
        counts = (way != NO_WAY) & (back < seconds)
        at = (who.replica[counts] * w.jam_seconds + (second - back) % w.jam_seconds) * w.doors
        np.add.at(w.jam_ring.reshape(-1), at + w.way_door[way[counts]], np.int32(1))
    if second >= w.jam_seconds:
        close_second(w, np.flatnonzero(w.running), second + 1 - w.jam_seconds)


def close_measures(w: World, replicas: Array) -> None:
    """Adds finished replicas' maps to those of the batch."""
    if not w.measures_jams or w.step == 0:
        return
    seconds = second_of(w, w.step - 1) + 1
    for second in range(max(seconds + 1 - w.jam_seconds, 1), seconds):
        close_second(w, replicas, second)
    tiles = w.tiles[replicas].astype(np.int64)
    mean_presence = tiles[..., PRESENCE] * PRESENCE_UNIT // seconds
    add_with_square(
        w.tile_sums, np.stack([mean_presence, tiles[..., PEAK], tiles[..., JAM_SECONDS]], axis=-1)
    )
