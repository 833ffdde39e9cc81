"""Who holds each cell. A cell's `holder` is a person, or the last stamp at which it is blocked."""

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World

FIRST_PERSON = 0x60000000


def declare(layout: Layout, setting: Setting) -> None:
    grid = setting.grid
    layout.number(cells=grid.cells, pitch=grid.pitch)
    layout.versions("step_kind", setting.walls.step_kinds)
    layout.table("step_table", setting.walls.step_table)
    layout.state("holder", grid.cells, random_access=True)
    layout.state("cell", setting.people)


def is_free(w: World, replica: Array, cell: Array) -> Array:
    return w.holder[replica, cell] < w.stamp


def person_on(w: World, replica: Array, cell: Array) -> Array:
    """Negative where nobody stands."""
    return w.holder[replica, cell] - FIRST_PERSON


def neighbours(w: World, cell: Array, directions: int = 8) -> Array:
    """Where the steps end, along a new last axis. A forbidden one ends where it began."""
    return cell[..., None] + w.step_table[:, :directions].take(w.step_kind[cell], axis=0)


def neighbour(w: World, cell: Array, direction: Array) -> Array:
    return cell + w.step_table[w.step_kind[cell], direction]


def stand_on(w: World, who: People, cell: Array) -> None:
    w.holder[who.replica, cell] = FIRST_PERSON + who.person
    w.cell[who] = cell
    if w.moves is not None:
        w.moves.append((who, cell))


def vacate(w: World, who: People, steps_more: Array | int = 0) -> None:
    w.holder[who.replica, w.cell[who]] = w.stamp + steps_more
