"""An opening's width is rounded up to whole lanes, and its last lane is open only for the share of
the time that is really there. So flow follows the real width.
"""

import numpy as np

from gpusim.grid.last_lanes import last_lane_steps
from gpusim.rules.core.random import stir
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, World, fixed
from gpusim.rules.measure.odometer import second_of

# In shorter spells the queue refills while the lane is barred, and little flow is lost.
SPELL_SECONDS = 4


def declare(layout: Layout, setting: Setting) -> None:
    grid = setting.grid
    openings = [one for one in grid.openings if one.last_lane_share < 1]
    bits = np.zeros(grid.cells if openings else 0, np.uint8)
    lane_of = np.zeros(len(bits), np.int32)
    # Where two openings meet in a cell, the narrower has it.
    for lane, opening in sorted(enumerate(openings), key=lambda one: -one[1].width):
        cells, directions = np.divmod(last_lane_steps(grid, opening), 8)
        bits[cells], lane_of[cells] = 0, lane
        np.bitwise_or.at(bits, cells, (1 << directions).astype(np.uint8))
    layout.number(narrow_lanes=len(openings))
    layout.table("narrow_steps", bits, np.uint8)
    layout.table("narrow_lane_of", lane_of)
    layout.table("narrow_share", fixed([one.last_lane_share for one in openings]))


def is_barred_by_width(w: World, replica: Array, cell: Array, direction: Array) -> Array:
    """The three arrays have one shape."""
    if w.narrow_lanes == 0:
        return np.zeros(cell.shape, bool)
    barred = (w.narrow_steps[cell] >> direction & 1) == 1
    lane = w.narrow_lane_of[cell[barred]].astype(np.int64)
    share = w.narrow_share[lane].astype(np.int64)
    phase = stir(w.replica_numbers[replica[barred]] ^ w.seed_low, lane) >> 16
    barred[barred] = (second_of(w, w.step) // SPELL_SECONDS * share + phase) % ONE + share < ONE
    return barred
