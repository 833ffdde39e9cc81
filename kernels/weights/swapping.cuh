// People try their ranked neighbours in turn, and may swap with whoever stands there.
//
// In parallel: each bids for the own cell and the one tried, and acts on winning both. Nobody
// moves twice in a step, and the highest key always wins both, so the rounds come to an end.
#pragma once
#include "lattice/conflict_resolution.cuh"
#include "weights/crowding.cuh"
#include "lattice/movement.cuh"
#include "space/population.cuh"

RULE bool wins_swap(const World& w, const Replica& r, i32 person, i32 other, i32 direction) {
  if (other < 0 || other == person || w.moved_at[other] == r.stamp || !has_reacted(w, r, other)) return false;
  if (barred_steps(w, r, w.cell[other]) >> (direction ^ 2) & 1) return false;
  const i64 own = density_at(w, w.cell[person]), both = own + density_at(w, w.cell[other]);
  return (stir(w.swap_word[person], direction) >> 16) * both < w.health[w.group_of[person]] * own;
}

// Drops the directions that fail from the person's ranking. Returns whether any is left.
RULE bool find_open_direction(const World& w, const Replica& r, i32 person) {
  const i32 cell = w.cell[person];
  u32 ranking = w.moved_at[person] == r.stamp ? 0 : w.ranking[person];
  const u32 barred = barred_steps(w, r, cell);
  for (; ranking; ranking >>= 4) {
    if (barred >> (ranking & 7) & 1) continue;
    const i32 to = cell + steps_from(w, cell)[ranking & 7];
    if (is_free(w, r, to) || wins_swap(w, r, person, person_on(w, to), ranking & 7)) break;
  }
  return w.ranking[person] = ranking;
}

RULE void note_move(const World& w, const Replica& r, i32 person, i32 direction) {
  w.moved_at[person] = r.stamp, w.heading[person] = direction;
}

RULE void try_neighbours(const World& w, Replica& r, const i32* trying, i32 count) {
  for (i32 turn = 0; count > 0; ++turn) {
    Collector bidders(r.team, w.bidders);
    for (i32 i : r.team.share(count)) {
      const i32 person = trying[i];
      if (!find_open_direction(w, r, person)) continue;
      const i32 from = w.bid_from[person] = w.cell[person];
      const u32 word = stir(w.swap_word[person], 8 + turn);
      bid(w, from, person, word), bid(w, from + steps_from(w, from)[w.ranking[person] & 7], person, word);
      bidders.add_if(true, person);
    }
    count = bidders.finish();

    Collector losers(r.team, w.losers);
    for (i32 i : r.team.share(count)) {
      const i32 person = w.bidders[i], from = w.bid_from[person], direction = w.ranking[person] & 7;
      const i32 to = from + steps_from(w, from)[direction];
      const bool won = wins_both(w, person, from, to);
      losers.add_if(!won, person);
      if (!won) continue;
      note_move(w, r, person, direction);
      if (const i32 other = person_on(w, to); other >= 0) {
        note_move(w, r, other, direction ^ 2);
        swap_places(w, r, person, other, direction);
      } else {
        take_step(w, r, person, direction);
      }
    }
    count = losers.finish();
    trying = w.losers;
  }
}
