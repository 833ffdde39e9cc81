"""How far it is from each door to the outside, over the graph of ways."""

import heapq

import numpy as np
from numpy.typing import NDArray

from gpusim.grid.cells import UNREACHABLE, Grid
from gpusim.grid.doors import step_ends
from gpusim.grid.rooms import OUTSIDE, Rooms
from gpusim.grid.way_fields import AT_THE_DOOR, WayFields


def rest_of_each_way(
    grid: Grid, rooms: Rooms, fields: WayFields, is_open: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """[way]: the walk from its door to the outside, never back into the room that it leaves."""
    first_way, ways = rooms.first_way, np.flatnonzero(is_open[rooms.way_door]).tolist()
    onward: dict[int, list[tuple[int, int]]] = {way: [] for way in ways}
    backward: dict[int, list[tuple[int, int]]] = {way: [] for way in ways}
    for way in ways:
        if (room := rooms.way_to[way]) == OUTSIDE:
            continue
        threshold = step_ends(grid, rooms.way_steps[rooms.way_of_step == way])
        others = np.arange(first_way[room], first_way[room + 1])
        others = others[
            is_open[rooms.way_door[others]] & (rooms.way_door[others] != rooms.way_door[way])
        ]
        lengths = fields.to_door(others[:, None], threshold).mean(axis=1).astype(int)
        for other, length in zip(others.tolist(), lengths.tolist(), strict=True):
            if length < UNREACHABLE - AT_THE_DOOR:  # a shut exit may part the room
                onward[way].append((other, length))
                backward[other].append((way, length))

    way_to = rooms.way_to.tolist()
    shortest: dict[int, int] = {}
    queue = [(0, way) for way in ways if way_to[way] == OUTSIDE]
    while queue:
        length, way = heapq.heappop(queue)
        if shortest.setdefault(way, length) == length:
            for other, more in backward.pop(way, ()):
                heapq.heappush(queue, (length + more, other))

    def avoiding(first: int, room: int) -> int:
        """A*, guided by the shortest walks that may enter any room."""
        queue, done = [(shortest[first], 0, first)], set()
        while queue:
            _, walked, way = heapq.heappop(queue)
            if way_to[way] == OUTSIDE:
                return walked
            if way not in done:
                done.add(way)
                for other, more in onward[way]:
                    if other in shortest and way_to[other] != room:
                        heapq.heappush(
                            queue, (walked + more + shortest[other], walked + more, other)
                        )
        return UNREACHABLE

    rest = np.full(len(way_to), UNREACHABLE, np.int32)
    for way in shortest:
        rest[way] = min(avoiding(way, int(rooms.way_from[way])), UNREACHABLE)
    return rest
