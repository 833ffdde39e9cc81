"""Drawing a cell with probability proportional to exp(exponent), in integers.

Exponents are to base 2, with 12 fractional bits.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpusim.rules.core.random import below
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import CELL, Array, Layout, World, fixed

EXCLUDED = -(1 << 30)


def per_distance(coupling: ArrayLike) -> Array:
    """A coupling that multiplies a fixed-point distance. It is resolved to 0.003."""
    return fixed(coupling, 256 / math.log(2))


def per_count(coupling: ArrayLike) -> Array:
    """A coupling that multiplies a whole number. It is resolved to 0.0002."""
    return fixed(coupling, 4096 / math.log(2))


def declare(layout: Layout, setting: Setting, *, k_s: ArrayLike, k_d: ArrayLike) -> None:
    layout.number(w_0=fixed(setting.parameters["w_0"], CELL))
    layout.table("k_w", per_distance(setting.by_group("k_w")))
    layout.number(shuns_walls=(shuns_walls := layout.tables["k_w"].any()))
    distances = setting.walls.wall_distances() if shuns_walls else [setting.grid.wall_distance]
    layout.versions("wall_distance", distances, np.uint16)
    layout.table("k_s", per_distance(k_s))
    layout.table("k_d", per_count(k_d))
    layout.table("trace_limit", (1 << 29) // np.maximum(np.abs(per_count(k_d)), 1))


def weight_of(shortfall: Array) -> Array:
    """2^(22 - shortfall)."""
    fraction = shortfall & 4095
    inner = 362495 - (fraction * (121057 - (fraction * 20720 >> 12)) >> 12)
    return 524288 - (fraction * inner >> 12) << 3 >> np.minimum(shortfall >> 12, 31)


def static_exponent(k_s: Array, distance_gained: Array) -> Array:
    return k_s * np.clip(distance_gained, -4095, 4095) >> 4


def dynamic_exponent(k_d: Array, trace: Array, trace_limit: Array) -> Array:
    return k_d * np.clip(trace, -trace_limit, trace_limit)


def wall_exponent(w: World, k_w: Array, cell: Array) -> Array:
    return -(k_w * np.maximum(w.w_0 - w.wall_distance[cell].astype(np.int32), 0) >> 4)


def draw_index(exponents: Array, word: Array) -> Array:
    """One index for each row of exponents."""
    sums = weight_of(exponents.max(axis=1, keepdims=True) - exponents).cumsum(axis=1)
    return (sums <= below(word, sums[:, -1])[:, None]).sum(axis=1)
