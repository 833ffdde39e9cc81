// Whole-cell moves that add up to a person's real speed.
//
// A person earns a round of time each round, and spends it on progress along the static field.
// What is left over counts towards the next round, up to the time of two cells. Who lost more than
// half a round was held up, and keeps only one. Everyone starts with half a round in hand, because
// an arrival is timed at the end of its round.
#pragma once
#include "space/static_field.cuh"

constexpr i32 HALF_ROUND = ONE / 2;

// Rounds a cell.
RULE i32 pace_on(const World& w, i32 person, i32 cell) {
  return cell < w.first_stair_cell ? w.free_pace[person] : 0xffffffffu / (u32)speed_on(w, person, cell);
}

// Opens the round's account, and returns this round's v.
RULE i32 reach_this_round(const World& w, i32 person) {
  const i32 pace = w.round_pace[person] = pace_on(w, person, w.cell[person]);
  const bool whole_cells = w.has_v_max[w.group_of[person]] && pace == w.free_pace[person];
  const i32 spare = w.time_left[person], kept = min(spare, spare > HALF_ROUND ? pace : 2 * pace);
  const i32 time = w.time_left[person] = ONE + (whole_cells ? 0 : kept);
  return min((i32)((u32)max(time + pace / 2, 0) / (u32)pace), w.longest_reach);
}

// Returns whether the person may go on: who walks onto a stair stops when the round is used up.
RULE bool pay_for_step(const World& w, i32 person, i32 from, i32 to) {
  const StaticField field(w, w.target[person]);
  const i32 pace = pace_on(w, person, to);
  const i32 progress = min(abs(fall(w, field.at(from), field.at(to))), 2 * CELL - 1);
  const i32 time = w.time_left[person] -= (i32)((i64)progress * pace / CELL);
  return pace <= w.round_pace[person] || time >= pace / 2;
}
