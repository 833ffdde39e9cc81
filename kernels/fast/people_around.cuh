// N_P of F.A.S.T.'s Eq. 7: the number of people in each cell's Moore neighbourhood [paper]. People
// behind a wall do not count [ours]. The counts are 0 except while destinations are being chosen.
//
// Owns these fields of `w`: minds_people, people_around.
#pragma once
#include "space/occupancy.cuh"

// Hops are symmetric, so each person adds 1 to every cell that they could hop to. A barrier must
// follow.
RULE void count_people_around(const World& w, Replica& r) {
  for (i32 i : r.team.share(r.inside)) {
    const i32 cell = w.cell[w.live[i]];
    const i32* hops = hops_from(w, cell);
    i32* around = opaque(w.people_around + cell);
    UNROLL_ON_CPU
    for (i32 d = 0; d < 8; ++d) atomic_add(around + hops[d], (i32)(hops[d] != 0));
  }
}

// Sets the counts back to 0. It must run before anyone moves, and a barrier must follow.
RULE void forget_people_around(const World& w, Replica& r) {
#if ONE_THREAD
  constexpr i32 CELLS_A_PERSON = 32;  // with fewer than this, clearing the whole grid is faster
  if (w.cells < CELLS_A_PERSON * r.inside) {
    __builtin_memset(w.people_around, 0, w.cells * sizeof(i32));
    return;
  }
#endif
  for (i32 i : r.team.share(r.inside)) {
    const i32 cell = w.cell[w.live[i]];
    const i32* hops = hops_from(w, cell);
    i32* around = opaque(w.people_around + cell);
    UNROLL_ON_CPU
    for (i32 d = 0; d < 8; ++d) atomic_store(around + hops[d], 0);
  }
}
