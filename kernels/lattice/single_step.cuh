// The parallel update of the classic floor-field automaton: everyone takes at most one step.
//
// `Couplings::of(w, person)` is the person's index into k_s and k_d.
#pragma once
#include "lattice/conflict_resolution.cuh"
#include "lattice/dynamic_field.cuh"
#include "lattice/movement.cuh"
#include "space/neighbours.cuh"
#include "space/population.cuh"
#include "lattice/weighted_choice.cuh"

// A person slower than a cell a step skips steps at even intervals.
RULE bool may_step(const World& w, const Replica& r, i32 person) {
  const u32 rate = min(speed_on(w, person, w.cell[person]), ONE);
  return has_reacted(w, r, person) & (((u32)r.step * rate + w.stride_phase[person]) % ONE + rate >= ONE);
}

// Lists the cells of all who may have a free neighbour. In a dense crowd it is cheaper to look at
// every cell between the first person and the last, a row of them at a time, than at every person.
template <i32 Directions> RULE i32 find_choosers(const World& w, Replica& r) {
  Collector choosers(r.team, w.choosers);
  const i32 first = w.crowd_span[0], span = w.crowd_span[1] + 1 - first;
  if (WIDTH > 1 && span < WIDTH * r.inside) {
    each_portion_unmasked(r.team, span, [&](i32 portion, Mask mask) {
      const i32 cell = first + portion;
      const Mask people = is_less(wide(FIRST_PERSON - 1), load(w.holder + cell, mask));
      if (!people) return;
      const Wide kinds = load(w.step_kind + cell, mask);
      Wide has_room = PLAIN_KINDS - 1 - kinds;  // only the signs count
      UNROLL for (i32 d = 0; d < Directions; ++d) {
        has_room |= (load(w.holder + cell + plain_step(w, d), mask) - r.stamp) & (Wide)((WideWord)kinds << (31 - d));
      }
      add_each(choosers, people & is_less(has_room, wide(0)), cell + counting());
    });
    return choosers.finish();
  }
  each_portion(r.team, r.inside, [&](i32 portion, Mask mask) {
    add_each(choosers, mask, gather(w.cell, load(w.live + portion, mask), mask));
  });
  return choosers.finish();
}

// Keeps `crowd_span` around everyone. Nobody gets further in a step than the longest step there is.
RULE void track_crowd(const World& w, Replica& r) {
  if (WIDTH == 1) return;
  i32 first = max(w.crowd_span[0] - w.longest_step, w.pitch + 1);
  i32 last = min(w.crowd_span[1] + w.longest_step, w.cells - w.pitch - 2);
  if (r.step % 64 == 0) {
    first = w.cells, last = 0;
    for (i32 i = 0; i < r.inside; ++i) first = min(first, w.cell[w.live[i]]), last = max(last, w.cell[w.live[i]]);
  } else if (last - first < 2 * WIDTH * r.inside) {
    const auto is_empty = [&](i32 cell) { return !is_less(wide(FIRST_PERSON - 1), load(w.holder + cell)); };
    while (first + WIDTH < last && is_empty(first)) first += WIDTH;
    while (first + WIDTH < last && is_empty(last + 1 - WIDTH)) last -= WIDTH;
  }
  w.crowd_span[0] = first, w.crowd_span[1] = last;
}

// Returns each person's direction, or `Directions` to stay.
template <class Couplings, i32 Directions>
RULE Wide choose_neighbour(const World& w, const Replica& r, const Neighbours<Directions>& around, const Wide (&holders)[Directions + 1], WideWord word) {
  const Mask all = ALL_ELEMENTS;
  const Wide people = holders[Directions] - FIRST_PERSON;
  const bool alike = w.couplings == 1;
  const Wide couplings = alike ? wide(0) : wide_of(all, [&](i32 i) { return Couplings::of(w, element(people, i)); });
  const auto own = [&](const i32* table) { return alike ? wide(table[0]) : gather(table, couplings, all); };

  Wide exponents[Directions + 1], values[Directions + 1];
  around.read(w.distance, w.targets == 1 ? wide(0) : fields_of(w, gather(w.target, people, all), all), values);
  const Wide k_s = own(w.k_s);
  UNROLL for (i32 d = 0; d < Directions; ++d) exponents[d] = static_exponent(k_s, fall(w, values[Directions], values[d]));
  exponents[Directions] = wide(0);
  if (w.has_traces) {
    around.read(w.trace_field, wide(0), values);
    const Wide k_d = own(w.k_d), limit = own(w.trace_limit);
    UNROLL for (i32 d = 0; d < Directions; ++d) exponents[d] += dynamic_exponent(k_d, (values[d] >> 1) - (values[Directions] >> 1), limit);
  }
  if (w.shuns_walls) {
    UNROLL for (i32 d = 0; d <= Directions; ++d) {
      const Wide to = d < Directions ? around.cells + around.step(d) : around.cells;
      exponents[d] += wide_of(all, [&](i32 i) { return wall_exponent(w, w.k_w[w.group_of[element(people, i)]], element(to, i)); });
    }
  }
  const Wide unbarred = ~barred_steps_of(w, r, around.cells, all);
  UNROLL for (i32 d = 0; d < Directions; ++d) {
    const Mask free = around.allows(d) & has_bit(unbarred, d) & is_less(holders[d], wide(r.stamp));
    exponents[d] = select(free, exponents[d], wide(EXCLUDED));
  }
  return draw_index(exponents, word);
}

// Lists in `movers` the places in `choosers` of those who chose a neighbour. From then on, that list
// holds people instead of their cells.
template <class Couplings, i32 Directions> RULE i32 choose_neighbours(const World& w, Replica& r) {
  track_crowd(w, r);
  const i32 choosers = run<find_choosers<Directions>>(w, r);
  Collector movers(r.team, w.movers);
  each_portion(r.team, choosers, [&](i32 first, Mask mask) {
    const Neighbours<Directions> around(w, load(w.choosers + first), mask);
    Wide holders[Directions + 1];
    around.read(w.holder, wide(0), holders);
    const Wide people = holders[Directions] - FIRST_PERSON;
    if (!w.always_steps) mask = is_less(wide(0), wide_of(mask, [&](i32 i) { return may_step(w, r, element(people, i)); }));
    Wide earliest = holders[0];
    UNROLL for (i32 d = 1; d < Directions; ++d) earliest = min(earliest, holders[d]);
    if (WIDTH == 1 && !(mask & is_less(earliest, wide(r.stamp)))) return;  // a GPU thread is spared the choice
    const Words<WideWord> block = draw_wide(w, r, MOVE, people);
    const Wide directions = choose_neighbour<Couplings, Directions>(w, r, around, holders, block.a);
    store(w.choosers + first, people), store(w.proposal + first, 8 * around.cells + directions);
    store(w.keys + first, (Wide)block.b), store(w.friction_words + first, (Wide)block.c);
    add_each(movers, mask & is_less(directions, wide(Directions)), first + counting());
  });
  return movers.finish();
}

// Apart from the choice, so that on a CPU no branch waits for that.
RULE void bid_for_cells(const World& w, Replica& r, i32 movers) {
  for (i32 i : r.team.share(movers)) {
    const i32 place = w.movers[i], cell = w.proposal[place] / 8u, direction = w.proposal[place] % 8u;
    const i32 to = cell + steps_from(w, cell)[direction];
    w.proposal[place] = 8 * to + direction;
    contend(w, r, to, w.choosers[place], w.keys[place], w.friction_words[place]);
  }
  r.team.sync();
}

RULE void move_winners(const World& w, Replica& r, i32 movers) {
  Collector moving(r.team, w.keys);
  for (i32 i : r.team.share(movers)) {
    const i32 place = w.movers[i], person = w.choosers[place], to = w.proposal[place] / 8u;
    const bool won = winner_of(w, to) == person;
    if (ONE_THREAD || won) release(w, won ? to : 0);  // nobody bids for cell 0, and a CPU is spared a branch
    moving.add_if(won & !friction_holds(w, r, person), place);
  }
  for (i32 i : r.team.share(moving.finish())) {
    const i32 place = w.keys[i], person = w.choosers[place], from = w.cell[person];
    take_step(w, r, person, w.proposal[place] % 8u, 1);
    if (w.has_traces) leave_trace(w, from, 1);
  }
  r.team.sync();
}

template <class Couplings> RULE void single_step(const World& w, Replica& r) {
  const i32 movers = w.directions == 4 ? run<choose_neighbours<Couplings, 4>>(w, r) : run<choose_neighbours<Couplings, 8>>(w, r);
  run<bid_for_cells>(w, r, movers);
  run<move_winners>(w, r, movers);
  if (w.has_traces) run<decay_and_diffuse>(w, r);
}
