// How the queues of queues.cuh are listed and searched.
#pragma once
#include "routing/queues.cuh"

// Sorts the queueing people by their way. A way's queue ends where the next one starts.
RULE void form_queues(const World& w, Replica& r, i32 second) {
  for (i32 way : r.team.share(w.ways + 1)) w.queue_start[way] = 0;
  r.team.sync();
  const Window recently(w, second, w.queue_seconds);
  for (i32 i : r.team.share(r.inside)) {
    const i32 way = w.queue_of[i] = queue_joined(w, recently, w.live[i]);
    if (way != NO_WAY) w.place_in_queue[i] = atomic_add(w.queue_start + way + 1, 1);
  }
  r.team.sync();
  if (r.team.leads()) {
    ROLLED
    for (i32 way = 0; way < w.ways; ++way) w.queue_start[way + 1] += w.queue_start[way];
  }
  r.team.sync();
  for (i32 i : r.team.share(r.inside)) {
    if (w.queue_of[i] == NO_WAY) continue;
    const i32 place = w.queue_start[w.queue_of[i]] + w.place_in_queue[i];
    const i32 cell = w.cell[w.live[i]];
    w.queue_person[place] = w.live[i];
    w.queue_x[place] = cell % w.pitch;
    w.queue_y[place] = cell / w.pitch;
  }
  r.team.sync();
}

// The nearest visible person in a way's queue, with ties broken at random, or NOBODY. Only the
// people at the `glances` smallest distances are tried.
RULE i32 find_reference(const World& w, i32 person, i32 way, u32 word) {
  const i32 cell = w.cell[person], pitch = w.pitch, x = cell % pitch, y = cell / pitch;
  const i32 first = w.queue_start[way], end = w.queue_start[way + 1];
  const auto distances_from = [&](i32 place) {
    const Mask mask = first_elements(end - place);
    return select(
        mask,
        squared_distance(load(w.queue_x + place, mask) - x, load(w.queue_y + place, mask) - y),
        wide(0));
  };
  // A CPU computes the distances once. It keeps them in `queue_of`, which `form_queues` is done
  // with.
  i32* const kept = w.queue_of;
  for (i32 portion = first; ONE_THREAD && portion < end; portion += WIDTH) {
    store(kept + portion, distances_from(portion));
  }
  // Each pass tries the people at the distance `tried`, and finds the next larger distance.
  i32 reference = NOBODY, tried = 0;
  ROLLED
  for (i32 glance = 0; glance <= w.glances && reference == NOBODY && tried < UNREACHABLE;
       ++glance) {
    Wide next = wide(UNREACHABLE);
    ROLLED
    for (i32 portion = first; portion < end; portion += WIDTH) {
      const Wide distances = ONE_THREAD ? load(kept + portion) : distances_from(portion);
      const Mask further = is_less(wide(tried), distances);
      next = select(further, min(next, distances), next);
      each_element(is_less(wide(max(tried - 1, 0)), distances) & Mask(~further), [&](i32 i) {
        const i32 place = portion + i, other = w.queue_person[place];
        const bool comes_first = reference == NOBODY || stir(word, other) < stir(word, reference);
        if (comes_first && can_see(w, cell, w.queue_x[place] - x, w.queue_y[place] - y)) {
          reference = other;
        }
      });
    }
    tried = -highest_of(-next);
  }
  return reference;
}
