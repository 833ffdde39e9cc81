// The Hawk-Dove game among Moore neighbours, played in shuffled sweeps to an equilibrium.
//
// In a sweep a person sees the new strategies of those earlier in the order, and the old ones of
// the rest. Those equations have one solution, the sequential one, and lanes find it by looking
// again at whoever comes after a neighbour who switched.
#pragma once
#include "space/occupancy.cuh"
#include "core/random.cuh"

constexpr i32 STAKE_ONE = 1 << 24, LARGEST_STAKE = 9 * STAKE_ONE;
constexpr i32 STAKE_ROUNDING = 8;  // the most that eight rounded stakes can miss a tie by
enum GameTerm { UNIT, TWICE_T_0, TWICE_THRESHOLD, COUNTDOWN };  // in people, times UNIT

RULE i64 twice_threshold(const World& w, const Replica& r) {
  return max(w.game_terms[TWICE_THRESHOLD] - r.step * w.game_terms[COUNTDOWN], -w.game_terms[TWICE_T_0]);
}

// The stake r = C / du of a pair, by the sum of the people ahead of the two.
RULE void set_stakes(const World& w, Replica& r) {
  for (i32 sum : r.team.share(2 * r.inside)) {
    const i64 excess = max(sum * w.game_terms[UNIT] - twice_threshold(w, r), 1ll);
    w.stake[sum] = (i32)min(w.game_terms[TWICE_T_0] * STAKE_ONE / excess, (i64)LARGEST_STAKE);
  }
}

struct Sweep {
  const World& w;
  const u32 shuffle;
  const i32 fewest_ahead;  // who has fewer people ahead does not play

  RULE bool plays(i32 person) const { return w.ahead[person] >= fewest_ahead; }
  // `stir` is one-to-one, so no two people have the same turn.
  RULE bool is_earlier(i32 one, i32 other) const { return stir(shuffle, one) < stir(shuffle, other); }

  template <class Visit> RULE void each_neighbour(i32 person, Visit visit) const {
    const i32 cell = w.cell[person];
    const i32* steps = steps_from(w, cell);
    UNROLL for (i32 direction = 0; direction < 8; ++direction) {
      const i32 other = person_on(w, cell + steps[direction]);
      if (other >= 0 && other != person) visit(other);
    }
  }

  RULE bool should_switch(i32 person) const {
    i32 extra_cost = 0;  // of impatience over patience
    each_neighbour(person, [&](i32 other) {
      const bool impatient = w.impatient[other] ^ (w.switched[other] && is_earlier(other, person));
      extra_cost += (w.stake[w.ahead[person] + w.ahead[other]] & -(i32)impatient) - STAKE_ONE;
    });
    return w.impatient[person] ? extra_cost > STAKE_ROUNDING : extra_cost < -STAKE_ROUNDING;
  }

  RULE void examine(Collector& unsure, i32 person) const {
    if (plays(person)) unsure.add_if(!atomic_or(w.is_unsure + person, 1), person);
  }

  // Settles `switched` for the people in `unsure`, and for all whom that affects.
  RULE void solve(Replica& r, i32 count) const {
    while (count > 0) {
      Collector corrected(r.team, w.corrected);
      for (i32 i : r.team.share(count)) {
        const i32 person = w.unsure[i];
        w.is_unsure[person] = 0;
        corrected.add_if(should_switch(person) != (bool)w.switched[person], person);
      }
      count = corrected.finish();
      Collector unsure(r.team, w.unsure);
      for (i32 i : r.team.share(count)) {
        const i32 person = w.corrected[i];
        w.switched[person] ^= 1;
        each_neighbour(person, [&](i32 other) { if (is_earlier(person, other)) examine(unsure, other); });
      }
      count = unsure.finish();
    }
  }

  // Makes the switches, and lists in `unsure` whom the next sweep must look at.
  RULE i32 commit(Replica& r) const {
    Collector unsure(r.team, w.unsure);
    for (i32 i : r.team.share(r.inside)) {
      const i32 person = w.live[i];
      if (!w.switched[person]) continue;
      w.impatient[person] ^= 1, w.switched[person] = 0;
      examine(unsure, person);
      each_neighbour(person, [&](i32 other) { examine(unsure, other); });
    }
    return unsure.finish();
  }
};

RULE void play_to_equilibrium(const World& w, Replica& r) {
  if (r.step == 0 || w.game_terms[COUNTDOWN]) set_stakes(w, r);
  const i64 threshold = twice_threshold(w, r);
  const i32 fewest_ahead = threshold < 0 ? 0 : (i32)min(threshold / (2 * w.game_terms[UNIT]) + 1, (i64)w.people);
  Collector players(r.team, w.unsure);
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i];
    const bool plays = w.is_unsure[person] = w.ahead[person] >= fewest_ahead;
    w.impatient[person] &= plays;
    players.add_if(plays, person);
  }
  i32 unsure = players.finish();
  for (i32 number = 0; unsure > 0 && number < w.max_sweeps; ++number) {
    const Sweep sweep = {w, draw(w, r, MODEL_OWN, number).a, fewest_ahead};
    sweep.solve(r, unsure);
    unsure = sweep.commit(r);
  }
  if (unsure > 0 && r.team.leads()) global_add(w.unsettled_total, 1ll), ++*w.unsettled_steps;
}
