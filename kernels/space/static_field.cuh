// The static floor field S: the walking distance from each cell to a target, which is an exit or a
// door. Each exit has its own field [paper], and so has each door. gpusim/grid/ computes them
// before the run. This file also has the speed that stairs allow on the way there [ours].
//
// Owns these fields of `w`: distance, field_start, targets, stairs, first_stair_cell, period,
// stair_of, climbs, stair_speed, target.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

// Rules clamp a gain in S to this, which keeps its product with a coupling within 32 bits.
constexpr i32 LARGEST_GAIN = 16 * DISTANCE_UNIT - 1;

// from - to, for two values of S: the distance gained. In a corridor that closes on itself, S jumps
// by `period` at the seam, and that jump is taken out.
template <class T>
RULE T fall(const World& w, T from, T to) {
  const T drop = from - to;
  const i32 period = w.period;
  if (!period) return drop;
  return drop > period / 2 ? drop - period : drop < -period / 2 ? drop + period : drop;
}

struct StaticField {
  const i32* distances;
  RULE StaticField(const World& w, i32 target)
      : distances(opaque(w.distance + w.field_start[target])) {}
  RULE i32 at(i32 cell) const { return distances[cell]; }
};

// Where each target's field starts in `distance`.
RULE Wide fields_of(const World& w, Wide targets, Mask mask) {
  return w.targets == 1 ? wide(0) : gather(w.field_start, targets, mask);
}

// The person's speed in cells a step: on a stair, the lower of their own and the stair's. Their
// target decides whether that is the stair's speed up or down.
RULE i32 speed_on(const World& w, i32 person, i32 cell) {
  const i32 speed = w.speed[person];
  if (cell < w.first_stair_cell) return speed;
  const i32 stair = w.stair_of[cell - w.first_stair_cell];
  const i32 climbs = w.climbs[w.target[person] * w.stairs + stair];
  return min(speed, w.stair_speed[2 * (w.group_of[person] * w.stairs + stair) + climbs]);
}
