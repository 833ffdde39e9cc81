// The game of Patient and Impatient between Moore neighbours, played to an equilibrium.
//
// A person's estimated time to get out is T_i = lambda_i / beta (Eq. 2), where lambda_i counts the
// people ahead. So the code multiplies every time by beta, and reckons in people.
//
// Owns these fields of `w`: game_terms, max_sweeps, impatient, switched, is_unsure, unsure,
// corrected, stake, unsettled_steps, unsettled_total.
#pragma once
#include "core/random.cuh"
#include "space/occupancy.cuh"

constexpr i32 STAKE_ONE = 1 << 24;            // the fixed-point 1 of a stake
constexpr i32 LARGEST_STAKE = 9 * STAKE_ONE;  // outweighs all eight neighbours, as any larger would
constexpr i32 STAKE_ROUNDING = 8;  // the most by which eight rounded stakes can miss a tie

// The entries of `game_terms`. UNIT is the fixed-point 1 of the others, which are 2 beta times T_0,
// times T_ASET - T_0, and times the fall of T_ASET in a time step.
enum GameTerm { UNIT, TWICE_T_0, TWICE_THRESHOLD, COUNTDOWN };

// 2 beta (T_ASET - T_0). With `countdown`, T_ASET falls with the clock until it is 0 [ours].
RULE i64 twice_threshold(const World& w, const Replica& r) {
  return max(w.game_terms[TWICE_THRESHOLD] - r.step * w.game_terms[COUNTDOWN],
             -w.game_terms[TWICE_T_0]);
}

// A person plays if T_i > T_ASET - T_0, and is otherwise patient [paper]. That is, they play if
// they have at least this many people ahead.
RULE i32 fewest_ahead_to_play(const World& w, const Replica& r) {
  const i64 threshold = twice_threshold(w, r);
  return threshold < 0 ? 0 : (i32)min(threshold / (2 * w.game_terms[UNIT]) + 1, (i64)w.people);
}

RULE bool plays(const World& w, i32 person, i32 fewest_ahead) {
  return w.ahead[person] >= fewest_ahead;
}

// The stake of a pair is r_ij = C / delta u(T_ij) [paper] = T_0 / (T_ij - T_ASET + T_0), as in the
// authors' code. T_ij = (T_i + T_j) / 2, so it depends only on sum_ahead = lambda_i + lambda_j.
RULE i32 pair_stake(const World& w, const Replica& r, i32 sum_ahead) {
  const i64 excess = max(sum_ahead * w.game_terms[UNIT] - twice_threshold(w, r), 1ll);
  return (i32)min(w.game_terms[TWICE_T_0] * STAKE_ONE / excess, (i64)LARGEST_STAKE);
}

// Eq. 4, the best response [paper]. Against an impatient neighbour, impatience costs r_ij and
// patience 1. Against a patient one they cost -1 and 0. So the extra cost of impatience is
// (the sum of r_ij over the impatient neighbours) - (the number of all neighbours). A person
// switches if the other strategy is cheaper, and keeps theirs in a tie.
template <class Sweep>
RULE bool should_switch(const World& w, const Sweep& sweep, i32 person) {
  i32 extra_cost = 0;
  sweep.each_neighbour(person, [&](i32 other) {
    const i32 stake = w.stake[w.ahead[person] + w.ahead[other]];
    extra_cost += stake * sweep.sees_impatient(person, other) - STAKE_ONE;
  });
  return w.impatient[person] ? extra_cost > STAKE_ROUNDING : extra_cost < -STAKE_ROUNDING;
}

#include "game/best_response_traversal.cuh"

// The shuffle update [paper]: in a sweep, the players give their best responses one after another,
// in a random order. Sweeps are repeated until nobody switches, or `max_sweeps` is reached [ours].
RULE void play_to_equilibrium(const World& w, Replica& r) {
  if (r.step == 0 || w.game_terms[COUNTDOWN]) set_stakes(w, r);
  const i32 fewest_ahead = fewest_ahead_to_play(w, r);
  i32 unsure = list_players(w, r, fewest_ahead);
  for (i32 number = 0; unsure > 0 && number < w.max_sweeps; ++number) {
    const Sweep sweep = {w, draw(w, r, MODEL_OWN, number).a, fewest_ahead};
    sweep.solve(r, unsure);
    unsure = sweep.commit(r);
  }
  if (unsure > 0 && r.team.leads()) {
    global_add(w.unsettled_total, 1ll);
    ++*w.unsettled_steps;
  }
}
