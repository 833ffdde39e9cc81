"""The dynamic floor field: whole units of trace that decay and diffuse.

A site is component * cells + cell. Here it holds plain units; the kernels add a flag bit.
"""

import numpy as np

from gpusim.rules.core.random import Purpose, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World, fixed
from gpusim.rules.space.occupancy import neighbour

VANISHES, STAYS = -1, 4  # a unit's other fates are the four directions


def declare(layout: Layout, setting: Setting, *, components: int, wanted: bool) -> None:
    """A field that nobody couples to is not `wanted`, and costs nothing."""
    alpha, delta = setting.parameters["alpha"], setting.parameters["delta"]
    sites = setting.grid.cells * components if wanted else 0
    layout.number(has_traces=wanted)
    layout.table("trace_marks", fixed(delta + (1 - delta) * alpha * np.arange(5) / 4))
    layout.state("trace_field", sites)
    layout.scratch("trace_count", 1)
    listed = int(setting.grid.walkable.sum()) * components + 1 if wanted else 0
    for name in ("trace_sites", "lifted_sites", "lifted_units"):
        layout.scratch(name, listed)


def leave_trace(w: World, replica: Array, site: Array, units: Array | int) -> None:
    """No site may occur twice."""
    w.trace_field[replica, site] += units


def decay_and_diffuse(w: World) -> None:
    """Each unit vanishes with probability delta, or else moves with probability alpha."""
    replica, site = np.nonzero((w.trace_field != 0) & w.running[:, None])
    units = w.trace_field[replica, site]
    w.trace_field[replica, site] = 0

    # A random block decides for eight units.
    blocks = (np.abs(units) + 7) // 8
    owner = np.repeat(np.arange(len(site)), blocks)
    serial = np.arange(len(owner)) - (blocks.cumsum() - blocks)[owner]
    words = np.stack(draw(w, Purpose.TRACE, replica[owner], site[owner], serial), axis=-1)
    block, unit = np.nonzero(np.arange(8) < (np.abs(units)[owner] - 8 * serial)[:, None])
    bits = words[block, unit // 2] >> unit % 2 * 16 & 0xFFFF
    fate = np.searchsorted(w.trace_marks, bits, side="right") - 1

    owner, fate = owner[block[fate != VANISHES]], fate[fate != VANISHES]
    component, cell = np.divmod(site[owner], w.cells)
    cell = np.where(fate == STAYS, cell, neighbour(w, cell, fate))
    to = replica[owner] * w.trace_field.shape[1] + component * w.cells + cell
    np.add.at(w.trace_field.reshape(-1), to, np.sign(units)[owner])
