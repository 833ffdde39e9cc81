"""Where the people are who are still inside when a replica ends."""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World

PLACES = 3  # kept for each replica
PLACE_SIDE = 6  # cells; people in one square of this side are in one place


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    layer_end         [layer] the first cell after it
    notes_last_cells  whether the next field is filled
    last_cell         [person] their cell when the replica ended, or 0 if they have left
    """
    grid = setting.grid
    ends = [layer.first_row * grid.pitch for layer in grid.layers[1:]] + [grid.cells]
    # A run of a set duration is meant to end with people inside.
    is_wanted = not setting.scenario.duration
    layout.number(notes_last_cells=is_wanted)
    layout.table("layer_end", ends)
    layout.row("last_cell", setting.people * is_wanted)


def note_left_inside(w: World, who: People) -> None:
    layer = np.searchsorted(w.layer_end, w.cell[who], side="right")
    np.add.at(w.layer_left_inside, (who.replica, layer), 1)
    if w.notes_last_cells:
        w.last_cell[who] = w.cell[who]


def busiest_places(setting: Setting, last_cell: Array, on_layer: Array) -> dict[str, Array]:
    """The places that hold most people in each replica, as rows [replica, place] with NaN for none.

    A place's position is that of the middle one of its people, so it never lies in a wall.
    """
    if setting.scenario.duration:
        return {}
    grid, table = setting.grid, np.full((len(last_cell), PLACES, 4), np.nan, np.float32)
    for replica in np.flatnonzero(on_layer.any(axis=1)):
        cells = np.sort(last_cell[replica][last_cell[replica] > 0])
        layer, (row, column) = grid.layer_of(cells), np.divmod(cells, grid.pitch)
        square = (row // PLACE_SIDE * grid.pitch + column // PLACE_SIDE) * len(grid.layers) + layer
        squares, people = np.unique(square, return_counts=True)
        for place, index in enumerate(np.argsort(-people, kind="stable")[:PLACES]):
            middle = np.flatnonzero(square == squares[index])[people[index] // 2]
            table[replica, place] = people[index], layer[middle], *grid.centres(cells[middle])
    return {
        "left_inside_people": table[..., 0],
        "left_inside_layer": table[..., 1],
        "left_inside_position": table[..., 2:],
    }
