// How many people stand one step from each cell: counted for a round's choices, and else 0.
#pragma once
#include "space/occupancy.cuh"

// Steps are symmetric, so each person counts themselves in. A barrier must follow.
RULE void count_people_around(const World& w, Replica& r) {
  for (i32 i : r.team.share(r.inside)) {
    const i32 cell = w.cell[w.live[i]];
    const i32* steps = steps_from(w, cell);
    i32* around = opaque(w.people_around + cell);
    UNROLL_ON_CPU for (i32 direction = 0; direction < 8; ++direction) atomic_add(around + steps[direction], (i32)(steps[direction] != 0));
  }
}

// Before anyone has moved. A barrier must follow.
RULE void forget_people_around(const World& w, Replica& r) {
#if ONE_THREAD
  if (w.cells < 32 * r.inside) return (void)__builtin_memset(w.people_around, 0, w.cells * sizeof(i32));
#endif
  for (i32 i : r.team.share(r.inside)) {
    const i32 cell = w.cell[w.live[i]];
    const i32* steps = steps_from(w, cell);
    i32* around = opaque(w.people_around + cell);
    UNROLL_ON_CPU for (i32 direction = 0; direction < 8; ++direction) atomic_store(around + steps[direction], 0);
  }
}
