// The weight-based ranking of the eight neighbours: V = w_pos p + w_den D + w_dir P.
#pragma once
#include "weights/crowding.cuh"
#include "core/random.cuh"
#include "space/static_field.cuh"

constexpr i32 NO_HEADING = 8;

// Adds weight * value / span to each score. With `rescale`, the span is that of the neighbours.
RULE void add_term(const World& w, const i32* steps, i32 weight, i32 (&values)[8], i32 span, i32 (&scores)[8]) {
  i32 lowest = UNREACHABLE, highest = -UNREACHABLE;
  UNROLL for (i32 d = 0; d < 8; ++d) {
    if (steps[d]) lowest = min(lowest, values[d]), highest = max(highest, values[d]);
  }
  if (highest <= lowest) return;
  const i64 scale = ((i64)weight << 40) / max(w.rescale ? 0 : span, highest - lowest);
  UNROLL for (i32 d = 0; d < 8; ++d) scores[d] += steps[d] ? (i32)((values[d] - lowest) * scale >> 29) : 0;
}

// Counts the others in sight by the direction of their last move, and returns how many have one.
RULE i32 count_headings(const World& w, i32 person, i32 (&counts)[8]) {
  u64 straight = 0, diagonal = 0;  // four 16-bit counters each, which stay in registers
  SIGHT(w, far).each_cell(w.cell[person], [&](i32 cell) {
    const i32 other = person_on(w, cell);
    if (other < 0 || other == person) return;
    const i32 heading = w.heading[other];
    straight += (u64)(heading / 4 == 0) << 16 * (heading % 4);
    diagonal += (u64)(heading / 4 == 1) << 16 * (heading % 4);
  });
  i32 total = 0;
  UNROLL for (i32 d = 0; d < 8; ++d) total += counts[d] = (d < 4 ? straight : diagonal) >> 16 * (d % 4) & 0xffff;
  return total;
}

// The directions in falling V, ties at random: four bits each, the best lowest, as 8 + direction.
RULE u32 rank_neighbours(const World& w, i32 person, i32 densities, u32 word) {
  const i32 cell = w.cell[person];
  const i32* steps = steps_from(w, cell);
  const i32* weights = w.weights + 9 * w.group_of[person] + 3 * w.has_seen[person];
  i32 values[8], scores[8] = {};
  if (weights[0]) {
    const StaticField field(w, w.target[person]);
    UNROLL for (i32 d = 0; d < 8; ++d) values[d] = clamp(fall(w, field.at(cell), field.at(cell + steps[d])), -4095, 4095);
    add_term(w, steps, weights[0], values, w.longest_way, scores);
  }
  if (weights[1]) {
    // Rescaled, a person's own share of the density would be enough to hold them off every wall.
    UNROLL for (i32 d = 0; d < 8; ++d) {
      values[d] = w.rescale * w.density_of_one[cell + steps[d]] - density_at(w, cell + steps[d]);
    }
    add_term(w, steps, weights[1], values, densities, scores);
  }
  if (weights[2]) {
    const i32 in_sight = count_headings(w, person, values);
    add_term(w, steps, weights[2], values, in_sight, scores);
  }

  UNROLL for (i32 d = 0; d < 8; ++d) scores[d] = scores[d] << 3 | (d ^ (word & 7));
  u32 ranking = 0;
  UNROLL for (i32 d = 0; d < 8; ++d) {
    i32 better = 0;
    UNROLL for (i32 other = 0; other < 8; ++other) better += scores[other] > scores[d];
    ranking |= (u32)(8 + d) << 4 * better;
  }
  return ranking;
}
