// The attraction V of each of a person's eight neighbouring cells, in the weight-based model.
//
// Owns these fields of `w`: weights, longest_way, rescale, uses_density_span, in_view, has_seen,
// heading.
#pragma once
#include "core/random.cuh"
#include "space/static_field.cuh"
#include "weights/attraction_traversal.cuh"
#include "weights/crowding.cuh"

constexpr i32 SCORE_BITS = 27;  // the fractional bits of V, which leave room for a tie-break
constexpr i32 SCALE_BITS = 40;  // the extra fractional bits of weight / span

// Adds weight * (value - the lowest value) / span to the score of each neighbour. The lowest value
// is the same for all, so it does not affect their order. With `rescale`, the span is that of the
// neighbours' own values, so that no term swamps the others [ours].
RULE void add_term(const World& w, const i32* hops, i32 weight, i32 (&values)[8], i32 span,
                   i32 (&scores)[8]) {
  i32 lowest = UNREACHABLE, highest = -UNREACHABLE;
  UNROLL
  for (i32 d = 0; d < 8; ++d) {
    if (!hops[d]) continue;
    lowest = min(lowest, values[d]);
    highest = max(highest, values[d]);
  }
  if (highest <= lowest) return;
  constexpr i32 SURPLUS_BITS = FRACTION_BITS + SCALE_BITS - SCORE_BITS;
  const i64 scale = ((i64)weight << SCALE_BITS) / max(w.rescale ? 0 : span, highest - lowest);
  UNROLL
  for (i32 d = 0; d < 8; ++d) {
    scores[d] += hops[d] ? (i32)((values[d] - lowest) * scale >> SURPLUS_BITS) : 0;
  }
}

// Formula 7: V(k) = w_pos p(k) + w_den D(k) + w_dir P(k) [paper]. Adds V for each direction to
// `scores`. The forms of the three terms are rebuilt from the paper's prose [ours].
RULE void attractions(const World& w, i32 person, i32 density_span, i32 (&scores)[8]) {
  enum Term { W_POS, W_DEN, W_DIR };
  const i32 cell = w.cell[person];
  const i32* hops = hops_from(w, cell);
  const i32* weights =
      w.weights + 9 * w.group_of[person] + 3 * w.has_seen[person];  // [group][has_seen][Term]
  i32 values[8];
  if (weights[W_POS]) {  // Formula 1: p = (p_max - S) / (p_max - p_min).
    const StaticField field(w, w.target[person]);
    UNROLL
    for (i32 d = 0; d < 8; ++d) {
      values[d] =
          clamp(fall(w, field.at(cell), field.at(cell + hops[d])), -LARGEST_GAIN, LARGEST_GAIN);
    }
    add_term(w, hops, weights[W_POS], values, w.longest_way, scores);
  }
  if (weights[W_DEN]) {  // Formula 3: D = (rho_max - rho) / (rho_max - rho_min).
    // With `rescale`, the person's own share of rho is left out. It is larger beside a wall, which
    // would be enough to keep them away from every wall.
    UNROLL
    for (i32 d = 0; d < 8; ++d) {
      values[d] = w.rescale * w.density_of_one[cell + hops[d]] - density_at(w, cell + hops[d]);
    }
    add_term(w, hops, weights[W_DEN], values, density_span, scores);
  }
  if (weights[W_DIR]) {  // Formula 8: P = the share of those in sight who last moved this way.
    const i32 in_sight = count_headings(w, person, values);
    add_term(w, hops, weights[W_DIR], values, in_sight, scores);
  }
}

// The directions in falling V [paper], with ties broken at random.
RULE u32 rank_neighbours(const World& w, i32 person, i32 density_span, u32 word) {
  i32 scores[8] = {};
  attractions(w, person, density_span, scores);
  return sort_directions(scores, word);
}
