// An opening's width is rounded up to whole lanes, and its last lane is open only for the share of
// the time that is really there. So flow follows the real width.
#pragma once
#include "measure/odometer.cuh"
#include "core/random.cuh"

// In shorter spells the queue refills while the lane is barred, and little flow is lost.
constexpr i32 SPELL_SECONDS = 4;

// A bit for each direction.
RULE u32 barred_by_width(const World& w, const Replica& r, i32 cell) {
  if (w.narrow_lanes == 0 || !w.narrow_steps[cell]) return 0;
  const i32 lane = w.narrow_lane_of[cell];
  const u32 spell = second_of(w, r.step) / SPELL_SECONDS;
  const u32 share = w.narrow_share[lane], phase = stir(r.number ^ w.seed_low, lane) >> 16;
  return (spell * share + phase) % ONE + share < ONE ? w.narrow_steps[cell] : 0;
}
