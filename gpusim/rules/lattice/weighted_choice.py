"""The factors by which the three floor fields weight a cell, and the draw of one cell.

The equations' numbers are those of the F.A.S.T. paper. A factor exp(x) is held as its exponent to
base 2, x / ln 2, in fixed point.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpusim.grid.cells import DISTANCE_UNIT
from gpusim.rules.core.random import below
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World, fixed
from gpusim.rules.space.static_field import LARGEST_GAIN

EXPONENT_BITS = 12  # the fractional bits of an exponent
EXCLUDED = -(1 << 30)  # the exponent of a cell that is no candidate
LARGEST_EXPONENT = 1 << 29  # of the dynamic field, so that a sum of exponents stays within 32 bits
WEIGHT_BITS = 22  # the best candidate weighs 2^22, so that 441 weights sum to less than 2^31
CUBIC_BITS = 19  # the fractional bits of the coefficients in `weight_of`
C0, C1, C2, C3 = 1 << CUBIC_BITS, 362495, 121057, 20720


def per_distance(coupling: ArrayLike) -> Array:
    """A coupling that multiplies a fixed-point distance. It is resolved to 0.003."""
    return fixed(coupling, DISTANCE_UNIT / math.log(2))


def per_count(coupling: ArrayLike) -> Array:
    """A coupling that multiplies a whole number. It is resolved to 0.0002."""
    return fixed(coupling, (1 << EXPONENT_BITS) / math.log(2))


def declare(layout: Layout, setting: Setting, *, k_s: ArrayLike, k_d: ArrayLike) -> None:
    """The rule's fields of `w`.

    k_s, k_d       [group, or the model's own index] the couplings, scaled by `per_distance` and
                   `per_count`
    trace_limit    [as k_d] the largest trace that counts, in units
    k_w            [group] the coupling to walls, scaled by `per_distance`
    shuns_walls    whether anyone's k_w differs from 0
    w_0            the range of the walls' repulsion, in 1/256 cell
    wall_distance  [cell] to the nearest wall, in 1/256 cell
    """
    layout.number(w_0=fixed(setting.parameters["w_0"], DISTANCE_UNIT))
    layout.table("k_w", per_distance(setting.by_group("k_w")))
    layout.number(shuns_walls=(shuns_walls := layout.tables["k_w"].any()))
    distances = setting.walls.wall_distances() if shuns_walls else [setting.grid.wall_distance]
    layout.versions("wall_distance", distances, np.uint16)
    layout.table("k_s", per_distance(k_s))
    layout.table("k_d", per_count(k_d))
    layout.table("trace_limit", LARGEST_EXPONENT // np.maximum(np.abs(per_count(k_d)), 1))


def times_distance(coupling: Array, distance: Array) -> Array:
    """A distance and its coupling constant have 8 fractional bits each, so their product has 16."""
    return coupling * distance >> 16 - EXPONENT_BITS


def static_exponent(k_s: Array, distance_gained: Array) -> Array:
    """Eq. 3, the static field: p_S = exp(-k_S S) [recalled].

    Only ratios of weights matter, so S(own cell) - S(candidate) stands in place of -S.
    """
    return times_distance(k_s, np.clip(distance_gained, -LARGEST_GAIN, LARGEST_GAIN))


def dynamic_exponent(k_d: Array, trace: Array, trace_limit: Array) -> Array:
    """Eq. 4, the dynamic field: p_D = exp(k_D trace) [recalled].

    In F.A.S.T., `trace` is D_x dx + D_y dy. In the floor-field automaton it is the scalar D.
    """
    return k_d * np.clip(trace, -trace_limit, trace_limit)


def wall_exponent(w: World, k_w: Array, cell: Array) -> Array:
    """Eq. 6, walls: p_W = exp(-k_W max(0, W_0 - the distance to the nearest wall)) [recalled]."""
    return -times_distance(k_w, np.maximum(w.w_0 - w.wall_distance[cell].astype(np.int32), 0))


def weight_of(shortfall: Array) -> Array:
    """weight = 2^(WEIGHT_BITS - shortfall), where shortfall = the highest exponent - the own one.

    The whole part of the shortfall is a shift. For its fraction f, a cubic gives 2^-f to within
    0.02 %: 1 - 0.6914 f + 0.2309 f^2 - 0.0395 f^3.
    """
    f = shortfall & (1 << EXPONENT_BITS) - 1
    power = C2 - (f * C3 >> EXPONENT_BITS)
    power = C1 - (f * power >> EXPONENT_BITS)
    power = C0 - (f * power >> EXPONENT_BITS)
    return power << WEIGHT_BITS - CUBIC_BITS >> np.minimum(shortfall >> EXPONENT_BITS, 31)


def draw_index(exponents: Array, word: Array) -> Array:
    """For each row of exponents, draws index i with probability weight_i / the sum of weights."""
    sums = weight_of(exponents.max(axis=1, keepdims=True) - exponents).cumsum(axis=1)
    return (sums <= below(word, sums[:, -1])[:, None]).sum(axis=1)
