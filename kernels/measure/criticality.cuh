// Jams and densities, measured once a second (the criticality of Kemloh Wagoum, Seyfried and Holl).
//
// A person is in a jam while they are slower than `jam_speed` for at least `jam_seconds` [paper].
// The whole spell then counts [ours]. So the size of a door's jam in one second is known only
// `jam_seconds` later, and until then it is kept in a ring of counts.
//
// Owns these fields of `w`: measures_jams, jam_seconds, tile_count, seconds_a_sample, tile_of,
// tiles, visited_tiles, visits, jam_ring, jammed_until, jam_time, jam_integral, jam_duration,
// jam_peak, jam_series, tile_sums.
#pragma once
#include "measure/odometer.cuh"

constexpr i32 PRESENCE_UNIT = 1024;  // the fixed-point 1 of a tile's mean number of people

// A square of 3 x 3 cells in the maps of one replica.
struct Tile {
  i32 tally;        // used by `add_visits` within a second, and otherwise 0
  i32 peak;         // the most people at once
  i32 presence;     // person-seconds
  i32 jam_seconds;  // person-seconds in a jam
};

// A person who was slow over the last `jam_seconds` was in a jam for all of them. Returns how many
// of those seconds have not been counted yet.
template <class T>
RULE T new_jam_seconds(const World& w, i32 second, T jammed_until) {
  return min(second - jammed_until, T{} + w.jam_seconds);
}

// The tile after a second in which it held `people`, who had `jam_seconds` new seconds in a jam.
RULE Tile after_second(const Tile& tile, i32 people, i32 jam_seconds) {
  return {0, max(tile.peak, people), tile.presence + people, tile.jam_seconds + jam_seconds};
}

// Adds a replica's value to a sum and a sum of squares, which give the mean and spread of a run.
RULE void add_with_square(i64* sums, i64 value) {
  if (!value) return;
  global_add(sums, value);
  global_add(sums + 1, value * value);
}

// The number of people in each door's jam, in one of the last `jam_seconds`.
RULE i32* jam_counts_at(const World& w, i32 second) {
  return w.jam_ring + second % w.jam_seconds * w.doors;
}

// Adds a second whose counts are final to each door's results, and frees its place in the ring.
RULE void close_second(const World& w, Replica& r, i32 second) {
  i32* counts = jam_counts_at(w, second);
  for (i32 door : r.team.share(w.doors)) {
    const i32 people = counts[door];
    if (!people) continue;
    counts[door] = 0;
    w.jam_integral[door] += people;
    w.jam_duration[door] += 1;
    w.jam_peak[door] = max(w.jam_peak[door], people);
    if (second % w.seconds_a_sample) continue;
    add_with_square(w.jam_series + 2 * ((i64)(second / w.seconds_a_sample) * w.doors + door),
                    people);
  }
}

#include "measure/criticality_traversal.cuh"

// Adds everyone's new seconds in a jam to their own time, their door's jam and their tile.
RULE void measure_jams(const World& w, Replica& r, i32 second) {
  add_visits(w, r, run<time_jams>(w, r, second));
  if (second >= w.jam_seconds) close_second(w, r, second + 1 - w.jam_seconds);
}

RULE void forget_jams(const World& w, Replica& r) {
  for (i32 person : r.team.share(w.measures_jams ? w.people : 0)) w.jammed_until[person] = 0;
}

// Adds a finished replica's maps to those of the batch, and clears them.
RULE void close_measures(const World& w, Replica& r) {
  if (!w.measures_jams || r.step == 0) return;
  const i32 seconds = second_of(w, r.step - 1) + 1;
  for (i32 second = max(seconds + 1 - w.jam_seconds, 1); second < seconds; ++second) {
    close_second(w, r, second);
  }
  for (i32 index : r.team.share(w.tile_count)) {
    Tile& tile = ((Tile*)w.tiles)[index];
    if (!tile.presence) continue;
    i64* sums = w.tile_sums + 6 * (i64)index;  // three measures, each with its square
    add_with_square(sums, (i64)tile.presence * PRESENCE_UNIT / seconds);
    add_with_square(sums + 2, tile.peak);
    add_with_square(sums + 4, tile.jam_seconds);
    tile = {};
  }
}
