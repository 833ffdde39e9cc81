// One step to a neighbouring cell, with all that it sets off: counting lines, floors, leaving.
#pragma once
#include "routing/exit_choice.cuh"
#include "space/occupancy.cuh"

// Returns whether the person has left the building. An exit's cell then stays blocked for
// `exit_pause` more steps. The caller has won the cell, and vacates the old one.
RULE bool arrive(const World& w, const Replica& r, i32 person, i32 cell, i32 exit_pause) {
  stand_on(w, person, cell);
  const i32 exit = w.exit_of[cell];
  if (exit < 0) return false;
  const bool is_bound_elsewhere = route_of(w, person) >= 0 && w.target[person] % w.exits != exit;
  if (is_bound_elsewhere || state_of(w, r, exit) != OPEN) return false;
  vacate(w, r, cell, exit_pause);
  w.exit_step[person] = r.step + 1;
  w.exit_index[person] = exit;
  w.leavers[atomic_add(w.leaver_count, 1)] = person;
  count_off_floor(w, r, w.exit_floor[exit]);
  count_through_door(w, r, exit);
  return true;
}

RULE bool take_step(const World& w, const Replica& r, i32 person, i32 direction, i32 exit_pause = 0) {
  const i32 from = w.cell[person];
  vacate(w, r, from);
  count_crossing(w, r, person, from, direction);
  return arrive(w, r, person, from + steps_from(w, from)[direction], exit_pause);
}

// The caller has won both cells.
RULE void swap_places(const World& w, const Replica& r, i32 person, i32 other, i32 direction) {
  const i32 here = w.cell[person], there = w.cell[other];
  count_crossing(w, r, person, here, direction);
  count_crossing(w, r, other, there, direction ^ 2);
  arrive(w, r, person, there, 0);
  arrive(w, r, other, here, 0);
}

// For the leader. The order of `live` then depends on the lanes' timing. No rule depends on that order.
RULE void remove_leavers(const World& w, Replica& r) {
  i32 inside = r.inside;
  ROLLED for (i32 i = 0; i < *w.leaver_count; ++i) {
    const i32 place = w.place_in_live[w.leavers[i]], last = w.live[--inside];
    w.live[place] = last;
    w.place_in_live[last] = place;
  }
  *w.leaver_count = 0;
  r.inside = inside;
#if ONE_THREAD
  // A large crowd is put back in the order of its numbers, which is that of memory.
  if (w.people < LARGE_CROWD || inside < w.people / 16 || r.step % 4) return;
  for (i32 person = 0, place = 0; place < inside; ++person) {
    w.live[place] = person, w.place_in_live[person] = place;
    place += w.exit_step[person] == NEVER;
  }
#endif
}
