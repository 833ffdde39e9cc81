// Walking distances to each person's target, and the speed that stairs allow on the way there.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

// The fall of a field from one cell to another. In a loop it jumps by `period` at the seam.
template <class T> RULE T fall(const World& w, T from, T to) {
  const T drop = from - to;
  const i32 period = w.period;
  if (!period) return drop;
  return drop > period / 2 ? drop - period : drop < -period / 2 ? drop + period : drop;
}

struct StaticField {
  const i32* distances;
  RULE StaticField(const World& w, i32 target) : distances(opaque(w.distance + w.field_start[target])) {}
  RULE i32 at(i32 cell) const { return distances[cell]; }
};

// Where each target's field starts in `distance`.
RULE Wide fields_of(const World& w, Wide targets, Mask mask) { return w.targets == 1 ? wide(0) : gather(w.field_start, targets, mask); }

// Cells a step. The target decides whether a stair is climbed or descended.
RULE i32 speed_on(const World& w, i32 person, i32 cell) {
  const i32 speed = w.speed[person];
  if (cell < w.first_stair_cell) return speed;
  const i32 stair = w.stair_of[cell - w.first_stair_cell], climbs = w.climbs[w.target[person] * w.stairs + stair];
  return min(speed, w.stair_speed[2 * (w.group_of[person] * w.stairs + stair) + climbs]);
}
