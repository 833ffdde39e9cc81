// The movement phase of F.A.S.T.: everyone walks towards their destination, a cell at a time.
#pragma once
#include "lattice/conflict_resolution.cuh"
#include "fast/looking_again.cuh"
#include "lattice/movement.cuh"
#include "lattice/passing.cuh"
#include "core/prefetch.cuh"

constexpr i32 NO_STEP = 8;

RULE bool has_arrived(const World& w, i32 person) {
  return offset_at(w, w.walked_x[person], w.walked_y[person]) == w.destination[person];
}

// For each person, the step to the free neighbour nearest the destination, if that is nearer than
// here and within this round's reach. `words` order the directions, which breaks ties. Who has
// arrived is still a walker only to look again.
RULE Wide next_steps(const World& w, const Replica& r, Wide people, Wide cells, Mask mask, WideWord words, i32 turn) {
  const Wide x = turn ? gather(w.walked_x, people, mask) : wide(0), y = turn ? gather(w.walked_y, people, mask) : wide(0);
  Wide destination = gather(w.destination, people, mask);
  if (const Mask arrived = mask & is_less(abs(offset_at(w, x, y) - destination), wide(1))) {
    each_element(arrived, [&](i32 i) { look_again(w, r, element(people, i)); });
    destination = gather(w.destination, people, mask);
  }
  const Wide row = (destination - 1) * (ONE / w.side + 1) >> 16;  // exact for so few offsets
  const Wide left_x = destination - 1 - row * w.side - w.longest_reach - x, left_y = row - w.longest_reach - y;
  const Wide reach_squared = gather(w.reach_squared, gather(w.reach, people, mask), mask);
  const Wide kinds = gather(w.step_kind, cells, mask), barred = barred_steps_of(w, r, cells, mask);
  const bool has_link = is_less(wide(PLAIN_KINDS - 1), kinds);
  const Wide here = 8 * (left_x * left_x + left_y * left_y), order = (Wide)words & 7;
  Wide best = here;
  const auto consider = [&](Wide direction, Wide dx, Wide dy) {
    const Wide rank = 8 * ((left_x - dx) * (left_x - dx) + (left_y - dy) * (left_y - dy)) + (direction ^ order);
    const Wide step = has_link ? gather(w.step_table, 8 * kinds + direction, mask) : -(kinds >> direction & 1) & (dx + dy * w.pitch);
    Mask open = mask & is_less(barred >> direction & 1, wide(1)) & is_less((x + dx) * (x + dx) + (y + dy) * (y + dy), reach_squared + 1);
    open &= is_less(gather(w.holder, cells + step, mask), wide(r.stamp));
    best = select(open, min(best, rank), best);
  };
  // Only four of the eight steps can lead nearer.
  const Wide west = left_x >> 31 & 1, south = left_y >> 31 & 1, dx = 1 - 2 * west, dy = 1 - 2 * south;
  const Wide diagonal = 4 + 2 * south + (west ^ south);
  const Mask is_steep = is_less(abs(left_x), abs(left_y));
  consider(2 * west, dx, wide(0));
  consider(1 + 2 * south, wide(0), dy);
  consider(diagonal, dx, dy);
  consider(diagonal ^ select(is_steep, wide(1), wide(3)), select(is_steep, -dx, dx), select(is_steep, dy, -dy));
  return best < here ? (best & 7) ^ order : wide(NO_STEP);
}

// A step that loses over half a cell may give way to a better one, or to waiting.
RULE i32 reconsider(const World& w, const Replica& r, i32 person, i32 cell, i32 direction, u32 word) {
  const StaticField field(w, w.target[person]);
  if (fall(w, field.at(cell), field.at(cell + steps_from(w, cell)[direction])) >= -CELL / 2) return direction;
  const i32 better = step_on_course(w, r, person);
  return better >= 0 ? better : waits_to_pass(w, person, word) ? NO_STEP : direction;
}

// Returns whether the person walks on.
RULE bool walk_one_cell(const World& w, const Replica& r, i32 person, i32 direction) {
  const i32 from = w.cell[person], exit = w.exit_of[from + steps_from(w, from)[direction]];
  const bool pauses = exit >= 0 && happens(w.walk_word[person], w.exit_pause[exit]);
  const bool has_left = take_step(w, r, person, direction, pauses);
  w.walked_x[person] += direction_x(direction), w.walked_y[person] += direction_y(direction);
  return pay_for_step(w, person, from, w.cell[person]) & !has_left & (!has_arrived(w, person) | may_look_again(w, person));
}

// Lists in `proposers` the walkers who have a step, and bids for its cell.
RULE i32 propose_steps(const World& w, Replica& r, i32 count, i32 turn) {
  Collector proposing(r.team, w.proposers);
  each_portion(r.team, count, [&](i32 first, Mask mask) {
    prefetch_ahead(w, w.walkers, first, count,
        [&](i32 person) { prefetch(person, w.cell, w.walk_word, w.walked_x, w.walked_y, w.destination, w.reach, w.target, w.proposal); },
        [&](i32 person) {
          prefetch(w.cell[person], w.step_kind, w.distance);
          for (i32 row = -1; row <= 1; ++row) prefetch(w.cell[person] + row * w.pitch, w.holder, w.claim);
        });
    const Wide people = load(w.walkers + first, mask), cells = gather(w.cell, people, mask);
    const WideWord words = stir((WideWord)gather((const i32*)w.walk_word, people, mask), turn);
    const Wide directions = next_steps(w, r, people, cells, mask, words, turn);
    u32 proposes = 0;
    each_element(mask & is_less(directions, wide(NO_STEP)), [&](i32 i) {
      const i32 person = element(people, i), cell = element(cells, i);
      const i32 direction = reconsider(w, r, person, cell, element(directions, i), element((Wide)words, i));
      if (direction == NO_STEP) return;
      const i32 to = cell + steps_from(w, cell)[direction];
      proposes |= 1u << i;
      w.proposal[person] = 8 * to + direction;
      bid(w, to, person, element((Wide)words, i));
    });
    add_each(proposing, proposes, people);
  });
  return proposing.finish();
}

// Lists in `walkers` the losers, and the winners who walk on.
RULE i32 take_won_steps(const World& w, Replica& r, i32 count) {
  Collector walking_on(r.team, w.walkers);
  each_portion(r.team, count, [&](i32 first, Mask mask) {
    prefetch_ahead(w, w.proposers, first, count,
        [&](i32 person) { prefetch(person, w.cell, w.proposal, w.walked_x, w.walked_y, w.destination, w.target, w.time_left, w.round_pace, w.free_pace); },
        [&](i32 person) {
          prefetch(w.proposal[person] / 8u, w.holder, w.claim, w.exit_of, w.distance, w.step_kind);
          prefetch(w.cell[person], w.holder, w.step_kind, w.distance, w.counted_steps);
        });
    const i32* people = w.proposers + first;
    u32 won = 0;
    each_element(mask, [&](i32 i) { won |= (u32)(winner_of(w, w.proposal[people[i]] / 8u) == people[i]) << i; });
    add_each(walking_on, (u32)mask & ~won, load(people, mask));
    each_element(won, [&](i32 i) {
      const u32 proposal = w.proposal[people[i]];
      release(w, proposal / 8);
      walking_on.add_if(walk_one_cell(w, r, people[i], proposal % 8), people[i]);
    });
  });
  return walking_on.finish();
}

// All propose a step, the highest key wins each cell, and losers propose again.
RULE void walk(const World& w, Replica& r, i32 count) {
  for (i32 turn = 0; count > 0; ++turn) count = run<take_won_steps>(w, r, run<propose_steps>(w, r, count, turn));
}
