"""Conflicts over a cell, and friction. Each contender is equally likely to have the highest key."""

import numpy as np

from gpusim.rules.core.random import happens
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    mu              the friction, times ONE
    person_mask     the low bits of a key, which hold person + 1
    claim           [cell] the highest key bid for it, or 0
    friction_bites  [person] whether their event of probability mu has occurred
    contested_at    [person] the stamp at which they last had a rival
    """
    people = setting.people
    layout.number(
        person_mask=(1 << people.bit_length()) - 1, mu=fixed(setting.parameters.get("mu", 0))
    )
    layout.state("claim", setting.grid.cells, dtype=np.uint32, random_access=True)
    layout.state("friction_bites", people, dtype=np.uint8)
    layout.state("contested_at", people)


def winner_of(w: World, who: People, cell: Array, word: Array) -> Array:
    """Everyone bids for a cell. Returns the person who wins each bidder's cell."""
    key = (word & ~w.person_mask | who.person + 1).astype(np.uint32)
    claims, claimed = w.claim.reshape(-1), who.replica * w.cells + cell
    np.maximum.at(claims, claimed, key)
    winner = (claims[claimed] & w.person_mask).astype(np.int64) - 1
    claims[claimed] = 0
    return winner


def friction_holds(w: World, who: People, winner: Array, friction_word: Array) -> Array:
    """Friction: if several people want one cell, then with probability mu none of them moves.

    The winner's draw decides for all. This is [paper] for the floor-field automaton. That F.A.S.T.
    applies it to the destinations is [ours].
    """
    winners = People(who.replica, winner)
    w.friction_bites[who] = happens(friction_word, w.mu)
    w.contested_at[winners.where(winner != who.person)] = w.stamp
    return (w.contested_at[winners] == w.stamp) & (w.friction_bites[winners] == 1)


def wins_both(w: World, who: People, one: Array, other: Array, word: Array) -> Array:
    """Everyone bids for two cells with one key. Returns whether each has won both."""
    twice = People(np.tile(who.replica, 2), np.tile(who.person, 2))
    won = winner_of(w, twice, np.concatenate([one, other]), np.tile(word, 2)) == twice.person
    return won[: who.size] & won[who.size :]
