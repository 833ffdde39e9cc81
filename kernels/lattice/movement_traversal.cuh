// Keeps `live`, the list over which the threads visit the people who are still inside.
#pragma once
#include "core/world.cuh"

// Only the team's leader calls this. The order of `live` then depends on the threads' timing, so no
// rule may depend on that order.
RULE void remove_leavers(const World& w, Replica& r) {
  i32 inside = r.inside;
  ROLLED
  for (i32 i = 0; i < *w.leaver_count; ++i) {
    const i32 place = w.place_in_live[w.leavers[i]], last = w.live[--inside];
    w.live[place] = last;
    w.place_in_live[last] = place;
  }
  *w.leaver_count = 0;
  r.inside = inside;
#if ONE_THREAD
  // A CPU reads a large crowd fastest in the order of memory, so it sorts the list now and then.
  // That takes a pass over everyone, which stops paying once few are left.
  constexpr i32 STEPS_BETWEEN_SORTS = 4, FEW_IS_ONE_IN = 16;
  if (w.people < LARGE_CROWD || inside < w.people / FEW_IS_ONE_IN || r.step % STEPS_BETWEEN_SORTS) {
    return;
  }
  for (i32 person = 0, place = 0; place < inside; ++person) {
    w.live[place] = person;
    w.place_in_live[person] = place;
    place += w.exit_step[person] == NEVER;
  }
#endif
}
