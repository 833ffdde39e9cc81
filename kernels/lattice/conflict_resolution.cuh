// Conflict resolution with friction. The highest random key wins a cell, in any order of bids.
//
// Bids come before a barrier, and `winner_of` after it. The winner releases the cell.
#pragma once
#include "core/random.cuh"

// The low bits of a key name its person, so no two keys are equal, and none is 0.
RULE u32 bid(const World& w, i32 cell, i32 person, u32 word) {
  return atomic_max(w.claim + cell, (word & ~w.person_mask) | (u32)(person + 1));
}

RULE i32 winner_of(const World& w, i32 cell) { return (i32)(atomic_load(w.claim + cell) & w.person_mask) - 1; }
RULE void release(const World& w, i32 cell) { atomic_store(w.claim + cell, 0u); }

// For a person who bid for two cells with one key. Releases what was won.
RULE bool wins_both(const World& w, i32 person, i32 one, i32 other) {
  const bool has_one = winner_of(w, one) == person, has_other = winner_of(w, other) == person;
  if (has_one) release(w, one);
  if (has_other) release(w, other);
  return has_one && has_other;
}

// A bid that friction can stop. Who finds a rival marks both, so all contenders end up marked.
RULE void contend(const World& w, const Replica& r, i32 cell, i32 person, u32 word, u32 friction_word) {
  w.friction_bites[person] = happens(friction_word, w.mu);
  const u32 rival = bid(w, cell, person, word);
  if (!ONE_THREAD && !rival) return;  // a CPU would often mispredict this, and clears the own mark instead
  const i32 is_contested = -(rival != 0), other = ((rival & w.person_mask) - 1 & is_contested) | (person & ~is_contested);
  atomic_store(w.contested_at + person, r.stamp & is_contested);
  atomic_store(w.contested_at + other, r.stamp & is_contested);
}

// With probability mu, nobody gets a cell that several want. The winner's draw decides for all.
RULE bool friction_holds(const World& w, const Replica& r, i32 winner) {
  return (w.contested_at[winner] == r.stamp) & w.friction_bites[winner];
}
