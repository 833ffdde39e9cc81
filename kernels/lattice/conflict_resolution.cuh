// Conflicts over a cell, and friction.
//
// Each contender bids with a random key, and the highest key wins. So each is equally likely to
// win, in whatever order the threads bid. A barrier must stand between `bid` and `winner_of`, and
// the cell must be released afterwards.
//
// Owns these fields of `w`: person_mask, mu, claim, friction_bites, contested_at.
#pragma once
#include "core/random.cuh"

// The low bits of a key are person + 1, so no two keys are equal and none is 0. Returns the highest
// earlier key, or 0 for the first bid.
RULE u32 bid(const World& w, i32 cell, i32 person, u32 word) {
  return atomic_max(w.claim + cell, (word & ~w.person_mask) | (u32)(person + 1));
}

RULE i32 winner_of(const World& w, i32 cell) {
  return (i32)(atomic_load(w.claim + cell) & w.person_mask) - 1;
}
RULE void release(const World& w, i32 cell) { atomic_store(w.claim + cell, 0u); }

// Whether a person who bid for two cells with one key has won both. Releases each that they won.
RULE bool wins_both(const World& w, i32 person, i32 one, i32 other) {
  const bool has_one = winner_of(w, one) == person, has_other = winner_of(w, other) == person;
  if (has_one) release(w, one);
  if (has_other) release(w, other);
  return has_one && has_other;
}

#include "lattice/conflict_resolution_traversal.cuh"

// A bid that friction can stop. Each contender draws an event of probability mu.
RULE void contend(const World& w, const Replica& r, i32 cell, i32 person, u32 word,
                  u32 friction_word) {
  w.friction_bites[person] = happens(friction_word, w.mu);
  mark_rivals(w, r, person, bid(w, cell, person, word));
}

// Friction: if several people want one cell, then with probability mu none of them moves. The
// winner's draw decides for all. This is [paper] for the floor-field automaton. That F.A.S.T.
// applies it to the destinations is [ours].
RULE bool friction_holds(const World& w, const Replica& r, i32 winner) {
  return (w.contested_at[winner] == r.stamp) & w.friction_bites[winner];
}
