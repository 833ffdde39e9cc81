// How the walkers of walking.cuh propose and take their hops, WIDTH of them at a time.
#pragma once
#include "core/prefetch.cuh"
#include "fast/walking.cuh"

// What `next_hop` reads about up to WIDTH walkers.
struct Walkers {
  const World& w;
  const Replica& r;
  const Wide cells;
  const Mask mask;
  Wide walked_x, walked_y, to_go_x, to_go_y, reach_squared, kinds, barred;
  bool has_link;

  RULE Walkers(const World& world, const Replica& replica, Wide people, Wide from, Mask present,
               i32 attempt)
      : w(world), r(replica), cells(from), mask(present) {
    walked_x = attempt ? gather(w.walked_x, people, mask) : wide(0);
    walked_y = attempt ? gather(w.walked_y, people, mask) : wide(0);
    Wide destination = gather(w.destination, people, mask);
    // A person who has reached the destination is still listed only if they may look again.
    if (const Mask arrived =
            mask & is_less(abs(offset_at(w, walked_x, walked_y) - destination), wide(1))) {
      each_element(arrived, [&](i32 i) { look_again(w, r, element(people, i)); });
      destination = gather(w.destination, people, mask);
    }
    // Vectors cannot divide. Multiplying by the reciprocal of `side` is exact for so few offsets.
    const Wide row = (destination - 1) * (ONE / w.side + 1) >> FRACTION_BITS;
    to_go_x = destination - 1 - row * w.side - w.longest_reach - walked_x;
    to_go_y = row - w.longest_reach - walked_y;
    reach_squared = gather(w.reach_squared, gather(w.reach, people, mask), mask);
    kinds = gather(w.step_kind, cells, mask);
    barred = barred_hops_of(w, r, cells, mask);
    has_link = is_less(wide(PLAIN_KINDS - 1), kinds);
  }

  // Whether the neighbour is free, with no wall or gate in between.
  RULE Mask can_hop(Wide direction, Wide dx, Wide dy) const {
    const Wide hop = has_link ? gather(w.step_table, 8 * kinds + direction, mask)
                              : -(kinds >> direction & 1) & (dx + dy * w.pitch);
    const Mask unbarred = mask & is_less(barred >> direction & 1, wide(1));
    return unbarred & is_less(gather(w.holder, cells + hop, mask), wide(r.stamp));
  }

  // Calls visit(direction, dx, dy) for the only four hops that can lead nearer: along x, along y,
  // the diagonal between those, and the other diagonal that advances along the longer axis.
  template <class Visit>
  RULE void each_hop(Visit visit) const {
    const Wide west = all_ones_if_negative(to_go_x) & 1, south = all_ones_if_negative(to_go_y) & 1;
    const Wide dx = 1 - 2 * west, dy = 1 - 2 * south;
    const Wide diagonal = 4 + 2 * south + (west ^ south);
    const Mask is_steep = is_less(abs(to_go_x), abs(to_go_y));
    visit(2 * west, dx, wide(0));
    visit(1 + 2 * south, wide(0), dy);
    visit(diagonal, dx, dy);
    // Of a diagonal direction, ^ 1 reverses dx and ^ 3 reverses dy.
    visit(diagonal ^ select(is_steep, wide(1), wide(3)), select(is_steep, -dx, dx),
          select(is_steep, dy, -dy));
  }
};

// Lists in `proposers` the walkers who have a next hop, and bids for its cell. A `proposal` is
// 8 * that cell + the direction.
RULE i32 propose_hops(const World& w, Replica& r, i32 count, i32 attempt) {
  const auto fetch_state = [&](i32 person) {
    prefetch(person, w.cell, w.walk_word, w.walked_x, w.walked_y, w.destination, w.reach, w.target,
             w.proposal);
  };
  const auto fetch_cells = [&](i32 person) {
    prefetch(w.cell[person], w.step_kind, w.distance);
    for (i32 row = -1; row <= 1; ++row) prefetch(w.cell[person] + row * w.pitch, w.holder, w.claim);
  };
  Collector proposing(r.team, w.proposers);
  each_portion(r.team, count, [&](i32 first, Mask mask) {
    prefetch_ahead(w, w.walkers, first, count, fetch_state, fetch_cells);
    const Wide people = load(w.walkers + first, mask), cells = gather(w.cell, people, mask);
    const WideWord words = stir((WideWord)gather((const i32*)w.walk_word, people, mask), attempt);
    const Wide directions = next_hop(Walkers(w, r, people, cells, mask, attempt), words);
    u32 proposes = 0;
    each_element(mask & is_less(directions, wide(NO_HOP)), [&](i32 i) {
      const i32 person = element(people, i), cell = element(cells, i);
      const u32 word = element((Wide)words, i);
      const i32 direction = avoid_losing_ground(w, r, person, cell, element(directions, i), word);
      if (direction == NO_HOP) return;
      const i32 to = cell + hops_from(w, cell)[direction];
      proposes |= 1u << i;
      w.proposal[person] = 8 * to + direction;
      bid(w, to, person, word);
    });
    add_each(proposing, proposes, people);
  });
  return proposing.finish();
}

// Moves the winners. Lists in `walkers` the losers, and the winners who walk on.
RULE i32 take_won_hops(const World& w, Replica& r, i32 count) {
  const auto fetch_state = [&](i32 person) {
    prefetch(person, w.cell, w.proposal, w.walked_x, w.walked_y, w.destination, w.target,
             w.time_left, w.round_pace, w.free_pace);
  };
  const auto fetch_cells = [&](i32 person) {
    prefetch(w.proposal[person] / 8u, w.holder, w.claim, w.exit_of, w.distance, w.step_kind);
    prefetch(w.cell[person], w.holder, w.step_kind, w.distance, w.counted_hops);
  };
  Collector walking_on(r.team, w.walkers);
  each_portion(r.team, count, [&](i32 first, Mask mask) {
    prefetch_ahead(w, w.proposers, first, count, fetch_state, fetch_cells);
    const i32* people = w.proposers + first;
    u32 won = 0;
    each_element(mask, [&](i32 i) {
      won |= (u32)(winner_of(w, w.proposal[people[i]] / 8u) == people[i]) << i;
    });
    add_each(walking_on, (u32)mask & ~won, load(people, mask));
    each_element(won, [&](i32 i) {
      const u32 proposal = w.proposal[people[i]];
      release(w, proposal / 8);
      walking_on.add_if(walk_one_cell(w, r, people[i], proposal % 8), people[i]);
    });
  });
  return walking_on.finish();
}
