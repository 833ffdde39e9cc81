"""The dynamic floor field D: whole units of trace that people leave, and that decay and diffuse.

D is a vector (D_x, D_y) with signed components in F.A.S.T., and a scalar in the floor-field
automaton [paper]. A site is one component at one cell, numbered component * cells + cell.
"""

import numpy as np

from gpusim.rules.core.random import Purpose, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import FRACTION_BITS, ONE, Array, Layout, World, fixed
from gpusim.rules.space.occupancy import neighbour

VANISHES, STAYS = -1, 4  # a unit's other fates are the four directions


def declare(layout: Layout, setting: Setting, *, components: int, wanted: bool) -> None:
    """The rule's fields of `w`. If nobody couples to D, it is not `wanted` and costs nothing.

    has_traces                  whether the field is in use
    trace_marks                 the five thresholds of `scatter_units`, times ONE
    trace_field                 [site] its units of D; the kernels hold 2 * units, plus 1 while it
                                is listed
    trace_sites, trace_count    kernels: the list of the sites that may hold units, and its length
    lifted_sites, lifted_units  kernels: a copy of that list and its units, while they scatter
    """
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
    """D(site) += units. No site may occur twice."""
    w.trace_field[replica, site] += units


def scatter_units(w: World, replica: Array, site: Array, units: Array) -> None:
    """D decays with probability delta, and diffuses with probability alpha [paper].

    It diffuses to one of the four von Neumann neighbours, keeping its component and its sign
    [paper]. We apply that to each unit of |D|, decay first, and a unit that is bound for a wall
    stays [ours]. One uniform draw u decides, by the thresholds
    m_i = delta + (1 - delta) alpha i / 4. The unit vanishes if u < m_0, moves in direction i if
    m_i <= u < m_(i+1), and stays if m_4 <= u.
    """
    # A random block serves eight units, with half a word each.
    blocks = (np.abs(units) + 7) // 8
    owner = np.repeat(np.arange(len(site)), blocks)
    serial = np.arange(len(owner)) - (blocks.cumsum() - blocks)[owner]
    words = np.stack(draw(w, Purpose.TRACE, replica[owner], site[owner], serial), axis=-1)
    block, unit = np.nonzero(np.arange(8) < (np.abs(units)[owner] - 8 * serial)[:, None])
    u = words[block, unit // 2] >> unit % 2 * FRACTION_BITS & ONE - 1
    fate = np.searchsorted(w.trace_marks, u, side="right") - 1

    owner, fate = owner[block[fate != VANISHES]], fate[fate != VANISHES]
    component, cell = np.divmod(site[owner], w.cells)
    cell = np.where(fate == STAYS, cell, neighbour(w, cell, fate))
    to = replica[owner] * w.trace_field.shape[1] + component * w.cells + cell
    np.add.at(w.trace_field.reshape(-1), to, np.sign(units)[owner])


def decay_and_diffuse(w: World) -> None:
    """Decay and diffusion of the whole field, once a time step, after all have moved [paper]."""
    replica, site = np.nonzero((w.trace_field != 0) & w.running[:, None])
    units = w.trace_field[replica, site]
    w.trace_field[replica, site] = 0
    scatter_units(w, replica, site, units)
