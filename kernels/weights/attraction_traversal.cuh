// Counting and sorting for attraction.cuh, in forms that stay in a GPU thread's registers.
#pragma once
#include "space/occupancy.cuh"
#include "space/sight.cuh"

constexpr i32 NO_HEADING = 8;  // the heading of a person who has not moved yet

// Counts the others in sight by the direction of their last hop, and returns the sum of the counts.
RULE i32 count_headings(const World& w, i32 person, i32 (&counts)[8]) {
  u64 straight = 0, diagonal = 0;  // each holds four counters of 16 bits
  SIGHT(w, far).each_cell(w.cell[person], [&](i32 cell) {
    const i32 other = person_on(w, cell);
    if (other < 0 || other == person) return;
    const i32 heading = w.heading[other];
    straight += (u64)(heading / 4 == 0) << 16 * (heading % 4);
    diagonal += (u64)(heading / 4 == 1) << 16 * (heading % 4);
  });
  i32 total = 0;
  UNROLL
  for (i32 d = 0; d < 8; ++d) {
    total += counts[d] = (u16)((d < 4 ? straight : diagonal) >> 16 * (d % 4));
  }
  return total;
}

// A ranking lists directions in one word, with the best in the lowest bits. Each entry is
// 8 + the direction, so that only an empty ranking is 0.
constexpr i32 RANKING_ENTRY_BITS = 4;
RULE i32 first_direction(u32 ranking) { return ranking & 7; }

// Ranks the directions by falling score. Three random bits below each score break ties.
RULE u32 sort_directions(i32 (&scores)[8], u32 word) {
  UNROLL
  for (i32 d = 0; d < 8; ++d) scores[d] = scores[d] << 3 | (d ^ (word & 7));
  u32 ranking = 0;
  UNROLL
  for (i32 d = 0; d < 8; ++d) {
    i32 better = 0;
    UNROLL
    for (i32 other = 0; other < 8; ++other) better += scores[other] > scores[d];
    ranking |= (u32)(8 + d) << RANKING_ENTRY_BITS * better;
  }
  return ranking;
}
