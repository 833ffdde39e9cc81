// How threads that bid in any order find out that a cell is contested.
#pragma once
#include "core/world.cuh"

// A bidder who finds an earlier key marks both its owner and themselves, so every contender ends
// up marked. A CPU would often mispredict a branch here, so there a first bidder runs the same
// code, and clears their own mark.
RULE void mark_rivals(const World& w, const Replica& r, i32 person, u32 earlier_key) {
  if (!ONE_THREAD && !earlier_key) return;
  const i32 contested = -(earlier_key != 0);  // all ones, or 0
  const i32 rival = (((earlier_key & w.person_mask) - 1) & contested) | (person & ~contested);
  atomic_store(w.contested_at + person, r.stamp & contested);
  atomic_store(w.contested_at + rival, r.stamp & contested);
}
