// The two loops of each attempt in swapping.cuh, which a barrier separates.
#pragma once
#include "weights/swapping.cuh"

// Lists in `bidders` the people who have a direction left, and bids for its two cells.
RULE i32 bid_for_both_cells(const World& w, Replica& r, const i32* trying, i32 count, i32 attempt) {
  Collector bidders(r.team, w.bidders);
  for (i32 i : r.team.share(count)) {
    const i32 person = trying[i];
    if (!find_open_direction(w, r, person)) continue;
    const i32 from = w.bid_from[person] = w.cell[person];
    const u32 word = stir(w.swap_word[person], 8 + attempt);  // `wins_swap` has used 0 to 7
    bid(w, from, person, word);
    bid(w, from + hops_from(w, from)[first_direction(w.ranking[person])], person, word);
    bidders.add_if(true, person);
  }
  return bidders.finish();
}

// Moves the bidders who won both cells, and lists the others in `losers`.
RULE i32 settle_bids(const World& w, Replica& r, i32 bidders) {
  Collector losers(r.team, w.losers);
  for (i32 i : r.team.share(bidders)) {
    const i32 person = w.bidders[i];
    const i32 from = w.bid_from[person], direction = first_direction(w.ranking[person]);
    const i32 to = from + hops_from(w, from)[direction];
    const bool won = wins_both(w, person, from, to);
    losers.add_if(!won, person);
    if (won) hop_or_swap(w, r, person, direction, to);
  }
  return losers.finish();
}
