// One hop to a neighbouring cell, with all that follows from it: being counted, and leaving.
//
// Owns these fields of `w`: exit_of, exit_floor, leavers, leaver_count.
#pragma once
#include "routing/exit_choice.cuh"
#include "space/occupancy.cuh"

// Puts a person on a cell that they have won, and returns whether they have left the building.
// Entering the cell of an open exit is leaving, unless the person's route names another exit. That
// cell then stays blocked for this time step and `blocked_steps` more, so it passes at most one
// person a step [ours].
RULE bool enter_cell(const World& w, const Replica& r, i32 person, i32 cell, i32 blocked_steps) {
  stand_on(w, person, cell);
  const i32 exit = w.exit_of[cell];
  if (exit < 0) return false;
  const bool is_bound_elsewhere = route_of(w, person) >= 0 && w.target[person] % w.exits != exit;
  if (is_bound_elsewhere || state_of(w, r, exit) != OPEN) return false;
  vacate(w, r, cell, blocked_steps);
  w.exit_step[person] = r.step + 1;
  w.exit_index[person] = exit;
  w.leavers[atomic_add(w.leaver_count, 1)] = person;
  count_off_floor(w, r, w.exit_floor[exit]);
  count_through_door(w, r, exit);
  return true;
}

// Returns whether the person has left the building.
RULE bool take_hop(const World& w, const Replica& r, i32 person, i32 direction,
                   i32 blocked_steps = 0) {
  const i32 from = w.cell[person];
  vacate(w, r, from);
  count_crossing(w, r, person, from, direction);
  return enter_cell(w, r, person, from + hops_from(w, from)[direction], blocked_steps);
}

// The person must have won both cells. `direction` leads from them to the other.
RULE void swap_places(const World& w, const Replica& r, i32 person, i32 other, i32 direction) {
  const i32 here = w.cell[person], there = w.cell[other];
  count_crossing(w, r, person, here, direction);
  count_crossing(w, r, other, there, opposite(direction));
  enter_cell(w, r, person, there, 0);
  enter_cell(w, r, other, here, 0);
}

#include "lattice/movement_traversal.cuh"
