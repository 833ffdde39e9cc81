// How the measures of criticality.cuh are gathered from everyone, WIDTH people at a time.
#pragma once
#include "measure/criticality.cuh"

constexpr i32 TILE_CAPACITY = 16;  // a power of two above the nine people that a tile can hold
constexpr i32 SECONDS_BITS = 7;    // enough for the largest `jam_seconds`, which is 120

// Adds people to the jams at their doors, for each of their last `seconds`.
RULE void count_at_doors(const World& w, Wide ways, Wide seconds, Mask jammed, i32 second,
                         i32* latest_counts) {
  each_element(jammed & is_less(wide(1), seconds), [&](i32 i) {
    ROLLED
    for (i32 back = 1; back < element(seconds, i); ++back) {
      atomic_add(jam_counts_at(w, second - back) + w.way_door[element(ways, i)], 1);
    }
  });
  // For the latest second, all the people who share a way are added at once.
  for (u32 left = jammed; left;) {
    const i32 way = element(ways, lowest_bit(left));
    const u32 alike = left & (u32)is_equal(ways, wide(way));
    atomic_add(latest_counts + w.way_door[way], count_of(alike));
    left ^= alike;
  }
}

// Updates everyone's time in a jam. Lists in `visits` each person's tile, with their new seconds in
// a jam in the low SECONDS_BITS.
RULE i32 time_jams(const World& w, Replica& r, i32 second) {
  const Window window(w, second, w.jam_seconds);
  i32* const latest_counts = jam_counts_at(w, second);
  Collector visits(r.team, w.visits);
  each_portion_unmasked(r.team, w.people, [&](i32 first, Mask mask) {
    const Mask inside = mask & is_less(load(w.exit_step + first, mask), wide(0));
    if (!inside) return;
    const Wide cells = load(w.cell + first, mask), until = load(w.jammed_until + first, mask);
    const Mask jammed = inside & were_slow(w, window, first, mask);
    const Wide seconds = select(jammed, new_jam_seconds(w, second, until), wide(0));
    add_each(visits, inside, gather(w.tile_of, cells, inside) << SECONDS_BITS | seconds);
    if (!jammed) return;
    store(w.jammed_until + first, select(jammed, wide(second), until), mask);
    store(w.jam_time + first, load(w.jam_time + first, mask) + seconds, mask);
    const Wide ways = ways_of(w, load(w.target + first, mask), cells, jammed);
    count_at_doors(w, ways, seconds, jammed & is_less(wide(NO_WAY), ways), second, latest_counts);
  });
  return visits.finish();
}

// Sums the visits of each tile with one atomic each: its tally is TILE_CAPACITY * seconds + people.
RULE void add_visits(const World& w, Replica& r, i32 visits) {
  Tile* const tiles = (Tile*)w.tiles;
  Collector visited(r.team, w.visited_tiles);
  for (i32 i : r.team.share(visits)) {
    const u32 tile = (u32)w.visits[i] >> SECONDS_BITS;
    const u32 seconds = w.visits[i] & ((1 << SECONDS_BITS) - 1);
    visited.add_if(atomic_add(&tiles[tile].tally, (i32)(TILE_CAPACITY * seconds + 1)) == 0, tile);
  }
  for (i32 i : r.team.share(visited.finish())) {
    Tile& tile = tiles[w.visited_tiles[i]];
    tile = after_second(tile, tile.tally & (TILE_CAPACITY - 1), tile.tally / TILE_CAPACITY);
  }
}
