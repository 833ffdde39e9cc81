"""The queue at each door, and the reference person whom someone can see in it."""

from typing import NamedTuple

import numpy as np

from gpusim.base.constants import NO_WAY
from gpusim.grid.cells import DIRECTIONS
from gpusim.grid.plan import runs
from gpusim.rules.core.random import stir
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import NOBODY, WIDEST, Array, Layout, People, World
from gpusim.rules.measure.odometer import way_of, were_slow
from gpusim.rules.routing.door_choice import least_for_each
from gpusim.rules.space.occupancy import neighbour, person_on

FARTHEST = 16383  # cells; keeps squared distances within 32 bits
PAIRS_AT_ONCE = 1 << 20
DIRECTION_OF = np.zeros((3, 3), np.intp)  # [dx, dy]
DIRECTION_OF[*DIRECTIONS.T] = range(8)


class Queues(NamedTuple):
    queue: Array  # replica * ways + way, sorted
    person: Array

    def span(self, w: World, replica: Array, way: Array) -> tuple[Array, Array]:
        queue = replica * w.ways + way
        return np.searchsorted(self.queue, queue), np.searchsorted(self.queue, queue, side="right")


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    queue_seconds                   how long a person must be slow to be in a queue, in s
    see_past, glances               the parameters of those names
    queue_start                     kernels: [way] where its queue begins in the next three
    queue_person, queue_x, queue_y  kernels: the queueing people, with their column and row
    queue_of, place_in_queue        kernels: [place in `live`] the person's way, and place in its
                                    queue
    """
    layout.number(
        **{key: setting.parameters[key] for key in ("queue_seconds", "see_past", "glances")}
    )
    layout.scratch("queue_start", layout.numbers["ways"] + 1)
    people = setting.people * layout.numbers["seeks_quickest"]
    layout.scratch("queue_of", people + WIDEST)
    for name in ("place_in_queue", "queue_person", "queue_x", "queue_y"):
        layout.scratch(name, people)


def queue_joined(w: World, second: int) -> tuple[People, Array]:
    """A door's queue is the people bound for it who are slow [paper], over `queue_seconds` [ours].

    Returns the people who stand in a queue, and its way.
    """
    slow = were_slow(w, w.live(), second, w.queue_seconds)
    way = way_of(w, slow)
    return slow.where(way != NO_WAY), way[way != NO_WAY]


def form_queues(w: World, second: int) -> Queues:
    who, way = queue_joined(w, second)
    queue = who.replica * w.ways + way
    order = np.argsort(queue)
    return Queues(queue[order], who.person[order])


def offset(w: World, cell: Array, other: Array) -> tuple[Array, Array]:
    return other % w.pitch - cell % w.pitch, other // w.pitch - cell // w.pitch


def can_see(w: World, replica: Array, cell: Array, other: Array) -> Array:
    """Whether the line between two cells crosses no wall, and at most `see_past` people."""
    x, y = offset(w, cell, other)
    length = np.maximum(np.abs(x), np.abs(y))
    is_clear, people = np.ones(len(cell), bool), np.zeros(len(cell), int)
    here, done, on = cell.copy(), 0, np.flatnonzero(length)
    while len(on):
        if done:
            people[on] += person_on(w, replica[on], here[on]) >= 0
        done += 1
        at_x, at_y = (
            np.sign(part[on]) * ((2 * done * np.abs(part[on]) + length[on]) // (2 * length[on]))
            for part in (x, y)
        )
        there = cell[on] + at_y * w.pitch + at_x
        direction = DIRECTION_OF[offset(w, here[on], there)]
        is_clear[on] = (people[on] <= w.see_past) & (neighbour(w, here[on], direction) == there)
        here[on] = there
        on = on[is_clear[on] & (done < length[on])]
    return is_clear


def squared_distance(w: World, cell: Array, other: Array) -> Array:
    x, y = (np.minimum(np.abs(part), FARTHEST).astype(np.int64) for part in offset(w, cell, other))
    return x * x + y * y


def find_reference(w: World, queues: Queues, who: People, way: Array, word: Array) -> Array:
    """The nearest visible person in a way's queue [paper], with ties broken at random, or NOBODY.

    Only the people at the `glances` smallest distances are tried.
    """
    reference = np.full(who.size, NOBODY)
    first, end = queues.span(w, who.replica, way)
    portion = PAIRS_AT_ONCE // max((end - first).max(initial=1), 1) + 1
    for some in np.split(np.arange(who.size), range(portion, who.size, portion)):
        index, number = runs((end - first)[some])
        index = some[index]
        others = People(who.replica[index], queues.person[first[index] + number])
        distance = squared_distance(w, w.cell[who][index], w.cell[others])
        rings, ring = np.unique(index << 32 | distance, return_inverse=True)
        glance = ring - np.searchsorted(rings, index << 32 | 1)
        seen = np.flatnonzero((distance > 0) & (glance < w.glances))
        seen = seen[
            can_see(w, others.replica[seen], w.cell[who][index[seen]], w.cell[others][seen])
        ]
        luck = stir(word[index[seen]], others.person[seen])
        best = least_for_each(who.size, index[seen], distance[seen], luck)
        reference[some] = np.append(others.person[seen], NOBODY)[best[some]]
    return reference
