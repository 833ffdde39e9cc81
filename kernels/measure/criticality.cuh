// Jams and densities, gathered once a second.
//
// Who was slow over the last `jam_seconds` was in a jam for all of them. So the head count of a
// door's jam is final only that much later, and waits in a ring until then.
#pragma once
#include "measure/odometer.cuh"

constexpr i32 TILE_CAPACITY = 16;  // above the nine cells of a tile
constexpr i32 PRESENCE_UNIT = 1024;
constexpr i32 SECONDS_BITS = 7;  // hold `jam_seconds`, and leave room for any tile's number

// A square of the maps, in one replica.
struct Tile {
  i32 now;  // while a second is measured: TILE_CAPACITY * the seconds in a jam, plus the visitors
  i32 peak, presence, jam_seconds;
};

RULE void add_with_square(i64* sums, i64 value) {
  if (value) global_add(sums, value), global_add(sums + 1, value * value);
}

RULE i32* jam_counts_at(const World& w, i32 second) { return w.jam_ring + second % w.jam_seconds * w.doors; }

RULE void close_second(const World& w, Replica& r, i32 second) {
  i32* counts = jam_counts_at(w, second);
  for (i32 door : r.team.share(w.doors)) {
    const i32 people = counts[door];
    if (!people) continue;
    counts[door] = 0;
    w.jam_integral[door] += people, w.jam_duration[door] += 1;
    w.jam_peak[door] = max(w.jam_peak[door], people);
    if (second % w.seconds_a_sample) continue;
    add_with_square(w.jam_series + 2 * ((i64)(second / w.seconds_a_sample) * w.doors + door), people);
  }
}

// Adds people to the jams at their doors, for each of their last `seconds`.
RULE void count_at_doors(const World& w, Wide ways, Wide seconds, Mask jammed, i32 second, i32* latest_counts) {
  each_element(jammed & is_less(wide(1), seconds), [&](i32 i) {
    ROLLED for (i32 back = 1; back < element(seconds, i); ++back) atomic_add(jam_counts_at(w, second - back) + w.way_door[element(ways, i)], 1);
  });
  for (u32 left = jammed; left;) {
    const i32 way = element(ways, lowest_bit(left));
    const u32 alike = left & (u32)is_equal(ways, wide(way));
    atomic_add(latest_counts + w.way_door[way], count_of(alike));
    left ^= alike;
  }
}

// Lists in `visits` everyone's tile, and in the low bits their seconds in a jam not counted before.
RULE i32 time_jams(const World& w, Replica& r, i32 second) {
  const Window window(w, second, w.jam_seconds);
  i32* const latest_counts = jam_counts_at(w, second);
  Collector visits(r.team, w.visits);
  each_portion_unmasked(r.team, w.people, [&](i32 first, Mask mask) {
    const Mask inside = mask & is_less(load(w.exit_step + first, mask), wide(0));
    if (!inside) return;
    const Wide cells = load(w.cell + first, mask), until = load(w.jammed_until + first, mask);
    const Mask jammed = inside & window.were_slow(first, mask);
    const Wide seconds = select(jammed, min(second - until, wide(w.jam_seconds)), wide(0));
    add_each(visits, inside, gather(w.tile_of, cells, inside) << SECONDS_BITS | seconds);
    if (!jammed) return;
    store(w.jammed_until + first, select(jammed, wide(second), until), mask);
    store(w.jam_time + first, load(w.jam_time + first, mask) + seconds, mask);
    const Wide ways = ways_of(w, load(w.target + first, mask), cells, jammed);
    count_at_doors(w, ways, seconds, jammed & is_less(wide(NO_WAY), ways), second, latest_counts);
  });
  return visits.finish();
}

RULE void measure_jams(const World& w, Replica& r, i32 second) {
  const i32 visits = run<time_jams>(w, r, second);
  Tile* const tiles = (Tile*)w.tiles;
  Collector visited(r.team, w.visited_tiles);
  for (i32 i : r.team.share(visits)) {
    const u32 tile = (u32)w.visits[i] >> SECONDS_BITS, seconds = w.visits[i] & ((1 << SECONDS_BITS) - 1);
    visited.add_if(atomic_add(&tiles[tile].now, (i32)(TILE_CAPACITY * seconds + 1)) == 0, tile);
  }
  for (i32 i : r.team.share(visited.finish())) {
    Tile& tile = tiles[w.visited_tiles[i]];
    const i32 visitors = tile.now & (TILE_CAPACITY - 1);
    tile = {0, max(tile.peak, visitors), tile.presence + visitors, tile.jam_seconds + tile.now / TILE_CAPACITY};
  }
  if (second >= w.jam_seconds) close_second(w, r, second + 1 - w.jam_seconds);
}

RULE void forget_jams(const World& w, Replica& r) {
  for (i32 person : r.team.share(w.measures_jams ? w.people : 0)) w.jammed_until[person] = 0;
}

// Adds a finished replica's maps to those of the batch, and clears them.
RULE void close_measures(const World& w, Replica& r) {
  if (!w.measures_jams || r.step == 0) return;
  const i32 seconds = second_of(w, r.step - 1) + 1;
  for (i32 second = max(seconds + 1 - w.jam_seconds, 1); second < seconds; ++second) close_second(w, r, second);
  for (i32 index : r.team.share(w.tile_count)) {
    Tile& tile = ((Tile*)w.tiles)[index];
    if (!tile.presence) continue;
    i64* sums = w.tile_sums + 6 * (i64)index;
    add_with_square(sums, (i64)tile.presence * PRESENCE_UNIT / seconds);
    add_with_square(sums + 2, tile.peak);
    add_with_square(sums + 4, tile.jam_seconds);
    tile = {};
  }
}
