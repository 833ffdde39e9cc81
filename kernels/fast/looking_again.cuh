// An extension of F.A.S.T. A destination must be in a straight line, so who comes from the side
// would stop in front of a narrow door, and block it for a round. They look again instead.
#pragma once
#include "doors/gates.cuh"
#include "fast/destination_choice.cuh"
#include "fast/pacing.cuh"

// Whether someone who has arrived stands beside a wall, and has time left.
RULE bool may_look_again(const World& w, i32 person) {
  const i32* steps = steps_from(w, w.cell[person]);
  const bool is_in_the_open = (steps[4] != 0) & (steps[5] != 0) & (steps[6] != 0) & (steps[7] != 0);
  return w.looks_again & !is_in_the_open & (w.time_left[person] >= w.round_pace[person] / 2);
}

// The way to the free edge neighbour in reach that gains most, if over half a cell; or -1.
RULE i32 best_edge_step(const World& w, const Replica& r, i32 person) {
  const i32 cell = w.cell[person];
  const i32* steps = steps_from(w, cell);
  const StaticField field(w, w.target[person]);
  i32 best = -1, most = CELL / 2;
  ROLLED for (i32 direction = 0; direction < 4; ++direction) {
    const i32 to = cell + steps[direction], x = w.walked_x[person] + direction_x(direction), y = w.walked_y[person] + direction_y(direction);
    const i32 gain = fall(w, field.at(cell), field.at(to));
    if (gain <= most || !is_free(w, r, to) || x * x + y * y > w.reach_squared[w.reach[person]]) continue;
    if (barred_steps(w, r, cell) >> direction & 1) continue;
    best = direction, most = gain;
  }
  return best;
}

RULE void look_again(const World& w, const Replica& r, i32 person) {
  const i32 direction = best_edge_step(w, r, person);
  if (direction >= 0) w.destination[person] = offset_at(w, w.walked_x[person] + direction_x(direction), w.walked_y[person] + direction_y(direction));
}

// A step to take instead of one that loses ground, on the way to a destination that gains some; or
// -1. The steps nearest a destination can lead back through a door, in every round anew.
RULE i32 step_on_course(const World& w, const Replica& r, i32 person) {
  if (!w.looks_again) return -1;
  const StaticField field(w, w.target[person]);
  const i32 destination = cell_at_offset(w, w.origin[person], w.destination[person]);
  return fall(w, field.at(w.cell[person]), field.at(destination)) > 0 ? best_edge_step(w, r, person) : -1;
}
