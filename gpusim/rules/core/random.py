"""Philox4x32-10 (Salmon et al. 2011), keyed by seed, replica, step, subject and purpose."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World

WORD = 0xFFFFFFFF

Purpose = IntEnum("Purpose", "PLACE TRAITS EXIT_CHOICE MOVE TRACE ROUTE PASS MODEL_OWN", start=0)


class Block(NamedTuple):
    """Four arrays of 32-bit words, as int64."""

    a: Array
    b: Array
    c: Array
    d: Array


def declare(layout: Layout, setting: Setting) -> None:
    layout.number(seed_low=setting.seed & WORD, seed_high=setting.seed >> 32)


def philox(counter: tuple[ArrayLike, ...], key_low: int, key_high: int) -> Block:
    words: list[Any] = [word.astype(np.uint64) for word in np.broadcast_arrays(*counter)]
    a, b, c, d = words
    for _ in range(10):
        first, second = a * 0xD2511F53, c * 0xCD9E8D57
        a, c = second >> 32 ^ b ^ key_low, first >> 32 ^ d ^ key_high
        b, d = second & WORD, first & WORD
        key_low, key_high = key_low + 0x9E3779B9 & WORD, key_high + 0xBB67AE85 & WORD
    return Block(*(word.view(np.int64) for word in (a, b, c, d)))


def draw(
    w: World, purpose: int, replica: Array | int, subject: Array, serial: Array | int = 0
) -> Block:
    counter = (subject, w.step, purpose | serial << 8, w.replica_numbers[replica])
    return philox(counter, w.seed_low, w.seed_high)


def stir(word: Array, n: Array | int) -> Array:
    """The n-th further word from a drawn one."""
    word = word + 0x9E3779B9 * (n + 1) & WORD
    word = (word ^ word >> 16) * 0x85EBCA6B & WORD
    word = (word ^ word >> 13) * 0xC2B2AE35 & WORD
    return word ^ word >> 16


def below(word: Array, bound: Array | int) -> Array:
    product: Array = word * bound
    return product >> 32 & WORD


def happens(word: Array, probability: Array | int) -> Array:
    return word >> 16 < probability
