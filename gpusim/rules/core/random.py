"""Random numbers from Philox4x32-10 (Salmon et al. 2011).

A draw is a pure function of the seed, replica, time step, purpose and subject.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import FRACTION_BITS, Array, Layout, World

WORD = 0xFFFFFFFF  # the mask of 32 bits
# Philox's published multipliers, and the increments of its key: 2^32 times the fractional parts of
# the golden ratio and of the square root of 3.
PHILOX_M0, PHILOX_M1 = 0xD2511F53, 0xCD9E8D57
GOLDEN_RATIO, ROOT_OF_THREE = 0x9E3779B9, 0xBB67AE85

Purpose = IntEnum("Purpose", "PLACE TRAITS EXIT_CHOICE MOVE TRACE ROUTE PASS MODEL_OWN", start=0)


class Block(NamedTuple):
    """Four arrays of 32-bit words, as int64."""

    a: Array
    b: Array
    c: Array
    d: Array


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    seed_low, seed_high  the two 32-bit halves of the run's seed
    """
    layout.number(seed_low=setting.seed & WORD, seed_high=setting.seed >> 32)


def philox(counter: tuple[ArrayLike, ...], key_low: int, key_high: int) -> Block:
    words: list[Any] = [word.astype(np.uint64) for word in np.broadcast_arrays(*counter)]
    a, b, c, d = words
    for _ in range(10):
        first, second = a * PHILOX_M0, c * PHILOX_M1
        a, c = second >> 32 ^ b ^ key_low, first >> 32 ^ d ^ key_high
        b, d = second & WORD, first & WORD
        key_low, key_high = key_low + GOLDEN_RATIO & WORD, key_high + ROOT_OF_THREE & WORD
    return Block(*(word.view(np.int64) for word in (a, b, c, d)))


def draw(
    w: World, purpose: int, replica: Array | int, subject: Array, serial: Array | int = 0
) -> Block:
    """The subject is what the draw is for. `serial` numbers its blocks within one time step."""
    counter = (subject, w.step, purpose | serial << 8, w.replica_numbers[replica])
    return philox(counter, w.seed_low, w.seed_high)


def stir(word: Array, n: Array | int) -> Array:
    """The n-th further word from a drawn one: MurmurHash3's finaliser of a Weyl sequence."""
    word = word + GOLDEN_RATIO * (n + 1) & WORD
    word = (word ^ word >> 16) * 0x85EBCA6B & WORD
    word = (word ^ word >> 13) * 0xC2B2AE35 & WORD
    return word ^ word >> 16


def below(word: Array, bound: Array | int) -> Array:
    """A uniform whole number from 0 to bound - 1."""
    product: Array = word * bound
    return product >> 32 & WORD


def fraction_of(word: Array) -> Array:
    """A uniform fraction from 0 to ONE - 1."""
    return word >> 32 - FRACTION_BITS


def happens(word: Array, probability: Array | int) -> Array:
    """True with the given probability, of which ONE is certainty."""
    return fraction_of(word) < probability
