// Each person's net progress towards their targets. People shuffle in a queue, so speed is read
// from this, once a second, and not from their steps.
#pragma once
#include "space/static_field.cuh"

RULE i32 second_of(const World& w, i32 step) { return (i32)((i64)step * w.step_ms / 1000); }

RULE bool begins_second(const World& w, const Replica& r) {
  return r.step == 0 || second_of(w, r.step) != second_of(w, r.step - 1);
}

template <class T> RULE T progress_between(const World& w, T before, T distance) {
  return max(distance, before) < UNREACHABLE ? fall(w, before, distance) : T{};
}

RULE void aim(const World& w, i32 person, i32 target) {
  if (w.target[person] == target) return;
  w.odometer[person] += progress_between(w, w.last_distance[person], StaticField(w, w.target[person]).at(w.cell[person]));
  w.target[person] = target;
  w.last_distance[person] = StaticField(w, target).at(w.cell[person]);
}

// Everyone's odometer at one of the last `history_length` seconds.
RULE i32* readings_at(const World& w, i32 second) {
  return w.history + (i64)((second + w.history_length) % w.history_length) * w.people;
}

// The last `seconds`, in which a person may have been slow.
struct Window {
  const World& w;
  const i32 *now, *then;
  const i32 last_first_step, least_progress;

  RULE Window(const World& world, i32 second, i32 seconds)
      : w(world), now(readings_at(w, second)), then(readings_at(w, second - seconds)),
        last_first_step(second < seconds ? -1 : (i32)((second - seconds) * 1000ll / w.step_ms)),
        least_progress(seconds * w.jam_speed) {}

  // Time before a person's reaction does not count.
  RULE bool was_slow(i32 person) const {
    return (w.first_step[person] <= last_first_step) & (now[person] - then[person] < least_progress);
  }

  // The same for those from `first` on.
  RULE Mask were_slow(i32 first, Mask mask) const {
    const Mask had_reacted = is_less(load(w.first_step + first, mask), wide(last_first_step + 1));
    return had_reacted & is_less(load(now + first, mask) - load(then + first, mask), wide(least_progress));
  }
};

// The way by which the person means to leave their room, or NO_WAY.
RULE i32 way_of(const World& w, i32 person) {
  const i32 target = w.target[person];
  if (target >= w.first_way_target) return target - w.first_way_target;
  return target == w.no_way_out ? NO_WAY : w.next_way[(i64)target * w.cells + w.cell[person]];
}

RULE Wide ways_of(const World& w, Wide targets, Wide cells, Mask mask) {
  const Mask seeks_exit = mask & is_less(targets, wide(w.no_way_out));
  const Wide others = max(targets - w.first_way_target, wide(NO_WAY));
  return select(seeks_exit, gather(w.next_way, min(targets, wide(w.no_way_out)) * w.cells + cells, seeks_exit), others);
}

// Goes by number, which spares a CPU most gathers. What it reads for those who have left is never used.
RULE void take_readings(const World& w, Replica& r, i32 second) {
  i32* readings = readings_at(w, second);
  each_portion_unmasked(r.team, w.people, [&](i32 first, Mask mask) {
    const Mask inside = mask & is_less(load(w.exit_step + first, mask), wide(0));
    if (!inside) return;
    const Wide distances = gather(w.distance, fields_of(w, load(w.target + first, mask), inside) + load(w.cell + first, mask), inside);
    const Wide odometers = load(w.odometer + first, mask) + progress_between(w, load(w.last_distance + first, mask), distances);
    store(w.last_distance + first, distances, mask), store(w.odometer + first, odometers, mask), store(readings + first, odometers, mask);
  });
  r.team.sync();
}
