// Each person's odometer: their net progress along the static fields that they have followed.
// People shuffle about in a queue, so speeds are read from this once a second, and not from their
// hops [ours].
//
// Owns these fields of `w`: seeks_quickest, reads_odometers, history_length, jam_speed,
// first_way_target, next_way, way_door, odometer, last_distance, history.
#pragma once
#include "space/static_field.cuh"

RULE i32 second_of(const World& w, i32 step) { return (i32)((i64)step * w.step_ms / 1000); }

RULE bool begins_second(const World& w, const Replica& r) {
  return r.step == 0 || second_of(w, r.step) != second_of(w, r.step - 1);
}

// The progress between two values of S, or 0 if either is UNREACHABLE.
template <class T>
RULE T progress_between(const World& w, T before, T distance) {
  return max(distance, before) < UNREACHABLE ? fall(w, before, distance) : T{};
}

// Gives the person a new target, after crediting their progress towards the old one.
RULE void aim(const World& w, i32 person, i32 target) {
  if (w.target[person] == target) return;
  w.odometer[person] += progress_between(w, w.last_distance[person],
                                         StaticField(w, w.target[person]).at(w.cell[person]));
  w.target[person] = target;
  w.last_distance[person] = StaticField(w, target).at(w.cell[person]);
}

// Everyone's odometer at one of the last `history_length` seconds.
RULE i32* readings_at(const World& w, i32 second) {
  return w.history + (i64)((second + w.history_length) % w.history_length) * w.people;
}

// The last `seconds` before `second`, over which speeds are judged.
struct Window {
  const World& w;
  const i32 *now, *then;
  const i32 last_first_step, least_progress;

  RULE Window(const World& world, i32 second, i32 seconds)
      : w(world),
        now(readings_at(w, second)),
        then(readings_at(w, second - seconds)),
        last_first_step(second < seconds ? -1 : (i32)((second - seconds) * 1000ll / w.step_ms)),
        least_progress(seconds * w.jam_speed) {}

  // A person was slow if progress < seconds * jam_speed, and had reacted when the window began.
  template <class T>
  RULE auto is_slow(T first_step, T progress) const {
    return (first_step <= last_first_step) & (progress < least_progress);
  }

  RULE bool was_slow(i32 person) const {
    return is_slow(w.first_step[person], now[person] - then[person]);
  }
};

// The way by which the person means to leave their room, or NO_WAY.
RULE i32 way_of(const World& w, i32 person) {
  const i32 target = w.target[person];
  if (target >= w.first_way_target) return target - w.first_way_target;
  return target == w.no_way_out ? NO_WAY : w.next_way[(i64)target * w.cells + w.cell[person]];
}

// `take_readings` brings every odometer up to date, and stores it for this second.
#include "measure/odometer_traversal.cuh"
