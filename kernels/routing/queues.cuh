// The queue at each door, and the reference person whom someone can see in it.
#pragma once
#include "space/occupancy.cuh"
#include "measure/odometer.cuh"
#include "core/random.cuh"

constexpr i32 FARTHEST = 16383;  // cells; keeps squared distances within 32 bits

// Sorts by way those who have been slow. A way's queue ends where the next one starts.
RULE void form_queues(const World& w, Replica& r, i32 second) {
  for (i32 way : r.team.share(w.ways + 1)) w.queue_start[way] = 0;
  r.team.sync();
  const Window recently(w, second, w.queue_seconds);
  for (i32 i : r.team.share(r.inside)) {
    const i32 way = w.queue_of[i] = recently.was_slow(w.live[i]) ? way_of(w, w.live[i]) : NO_WAY;
    if (way != NO_WAY) w.place_in_queue[i] = atomic_add(w.queue_start + way + 1, 1);
  }
  r.team.sync();
  if (r.team.leads()) {
    ROLLED for (i32 way = 0; way < w.ways; ++way) w.queue_start[way + 1] += w.queue_start[way];
  }
  r.team.sync();
  for (i32 i : r.team.share(r.inside)) {
    if (w.queue_of[i] == NO_WAY) continue;
    const i32 place = w.queue_start[w.queue_of[i]] + w.place_in_queue[i], cell = w.cell[w.live[i]];
    w.queue_person[place] = w.live[i], w.queue_x[place] = cell % w.pitch, w.queue_y[place] = cell / w.pitch;
  }
  r.team.sync();
}

// Whether the line to the offset (x, y) crosses no wall, and at most `see_past` people.
RULE bool can_see(const World& w, i32 cell, i32 x, i32 y) {
  const i32 length = max(abs(x), abs(y)), aside = min(abs(x), abs(y));
  // Each step goes along the longer axis, or diagonally.
  const i32 straight = abs(x) == length ? direction_of(sign(x), 0) : direction_of(0, sign(y)), diagonal = direction_of(sign(x), sign(y));
  const i32 straight_step = abs(x) == length ? sign(x) : sign(y) * w.pitch, diagonal_step = sign(x) + sign(y) * w.pitch;
  i32 error = length, people = 0;
  ROLLED for (i32 done = 0; done < length; ++done) {
    if (done && (people += person_on(w, cell) >= 0) > w.see_past) return false;
    const i32 turns = -((error += 2 * aside) >= 2 * length), step = (diagonal_step & turns) | (straight_step & ~turns);
    error -= 2 * length & turns;
    if (steps_from(w, cell)[(diagonal & turns) | (straight & ~turns)] != step) return false;
    cell += step;
  }
  return true;
}

template <class T> RULE T squared_distance(T x, T y) {
  x = min(abs(x), T{} + FARTHEST), y = min(abs(y), T{} + FARTHEST);
  return x * x + y * y;
}

// The nearest visible person in a way's queue, ties at random, or NOBODY. Only the nearest
// `glances` distances are tried.
RULE i32 find_reference(const World& w, i32 person, i32 way, u32 word) {
  const i32 cell = w.cell[person], pitch = w.pitch, x = cell % pitch, y = cell / pitch;
  const i32 first = w.queue_start[way], end = w.queue_start[way + 1];
  const auto distances_from = [&](i32 place) {
    const Mask mask = first_elements(end - place);
    return select(mask, squared_distance(load(w.queue_x + place, mask) - x, load(w.queue_y + place, mask) - y), wide(0));
  };
  // A lone lane keeps the distances for all passes, in a list that has done its work for this second.
  i32* const kept = w.queue_of;
  for (i32 portion = first; ONE_THREAD && portion < end; portion += WIDTH) store(kept + portion, distances_from(portion));
  // One pass tries those at one distance, and finds the next.
  i32 reference = NOBODY, tried = 0;
  ROLLED for (i32 glance = 0; glance <= w.glances && reference == NOBODY && tried < UNREACHABLE; ++glance) {
    Wide next = wide(UNREACHABLE);
    ROLLED for (i32 portion = first; portion < end; portion += WIDTH) {
      const Wide distances = ONE_THREAD ? load(kept + portion) : distances_from(portion);
      const Mask further = is_less(wide(tried), distances);
      next = select(further, min(next, distances), next);
      each_element(is_less(wide(max(tried - 1, 0)), distances) & Mask(~further), [&](i32 i) {
        const i32 place = portion + i, other = w.queue_person[place];
        const bool comes_first = reference == NOBODY || stir(word, other) < stir(word, reference);
        if (comes_first && can_see(w, cell, w.queue_x[place] - x, w.queue_y[place] - y)) reference = other;
      });
    }
    tried = -highest_of(-next);
  }
  return reference;
}
