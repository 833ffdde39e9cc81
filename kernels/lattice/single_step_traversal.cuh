// How the rules of single_step.cuh are applied to everyone, WIDTH people at a time. The arrays
// `choosers`, `proposal`, `keys` and `friction_words` share one index, which is called a place.
#pragma once
#include "lattice/single_step.cuh"

// Lists in `choosers` the cells of all who may have a free neighbour. In a dense crowd, a CPU scans
// every cell from the first person to the last, which is cheaper than looking up each person.
template <i32 Directions>
RULE i32 find_choosers(const World& w, Replica& r) {
  Collector choosers(r.team, w.choosers);
  const i32 first = w.crowd_span[0], span = w.crowd_span[1] + 1 - first;
  if (WIDTH > 1 && span < WIDTH * r.inside) {
    each_portion_unmasked(r.team, span, [&](i32 portion, Mask mask) {
      const i32 cell = first + portion;
      const Mask people = is_less(wide(FIRST_PERSON - 1), load(w.holder + cell, mask));
      if (!people) return;
      const Wide kinds = load(w.step_kind + cell, mask);
      // This becomes negative if the cell has a floor link, or an allowed hop to a free cell.
      Wide has_room = PLAIN_KINDS - 1 - kinds;
      UNROLL
      for (i32 d = 0; d < Directions; ++d) {
        has_room |=
            (load(w.holder + cell + plain_hop(w, d), mask) - r.stamp) & bit_as_sign(kinds, d);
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

// Keeps everyone between the two cells of `crowd_span`. The span grows by the longest hop in each
// time step. It is then trimmed if it is short, and now and then it is measured anew.
RULE void track_crowd(const World& w, Replica& r) {
  constexpr i32 STEPS_BETWEEN_MEASURES = 64;
  if (WIDTH == 1) return;
  i32 first = max(w.crowd_span[0] - w.longest_hop, w.pitch + 1);
  i32 last = min(w.crowd_span[1] + w.longest_hop, w.cells - w.pitch - 2);
  if (r.step % STEPS_BETWEEN_MEASURES == 0) {
    first = w.cells;
    last = 0;
    for (i32 i = 0; i < r.inside; ++i) {
      first = min(first, w.cell[w.live[i]]);
      last = max(last, w.cell[w.live[i]]);
    }
  } else if (last - first < 2 * WIDTH * r.inside) {
    const auto is_empty = [&](i32 cell) {
      return !is_less(wide(FIRST_PERSON - 1), load(w.holder + cell));
    };
    while (first + WIDTH < last && is_empty(first)) first += WIDTH;
    while (first + WIDTH < last && is_empty(last + 1 - WIDTH)) last -= WIDTH;
  }
  w.crowd_span[0] = first;
  w.crowd_span[1] = last;
}

// What `choose_neighbour` reads about WIDTH people.
template <class Couplings, i32 Directions>
struct NeighbourChoosers {
  typedef Wide Values[Directions + 1];
  const World& w;
  const Replica& r;
  const Neighbourhood<Directions>& around;
  const Values& holders;
  const Wide people;
  const bool are_alike = w.couplings == 1;
  const Wide couplings = are_alike ? wide(0) : wide_of(ALL_ELEMENTS, [&](i32 i) {
    return Couplings::of(w, element(people, i));
  });

  RULE Wide coupling(const i32* table) const {
    return are_alike ? wide(table[0]) : gather(table, couplings, ALL_ELEMENTS);
  }

  RULE void read_static_field(Values& values) const {
    const Mask all = ALL_ELEMENTS;
    around.read(w.distance,
                w.targets == 1 ? wide(0) : fields_of(w, gather(w.target, people, all), all),
                values);
  }

  RULE void read_dynamic_field(Values& values) const {
    around.read(w.trace_field, wide(0), values);
    UNROLL
    for (i32 d = 0; d <= Directions; ++d) values[d] = units_of(values[d]);
  }

  // Returns value(person, cell) for each person's candidate in one direction.
  template <class Value>
  RULE Wide each(i32 direction, Value value) const {
    const Wide to = direction < Directions ? around.cells + around.hop(direction) : around.cells;
    return wide_of(ALL_ELEMENTS, [&](i32 i) { return value(element(people, i), element(to, i)); });
  }

  // Excludes each neighbour that is not free, or lies behind a wall or a gate.
  RULE void exclude_blocked(Values& exponents) const {
    const Wide unbarred = ~barred_hops_of(w, r, around.cells, ALL_ELEMENTS);
    UNROLL
    for (i32 d = 0; d < Directions; ++d) {
      const Mask free =
          around.allows(d) & has_bit(unbarred, d) & is_less(holders[d], wide(r.stamp));
      exponents[d] = select(free, exponents[d], wide(EXCLUDED));
    }
  }
};

// Lists in `movers` the places of the people who chose a neighbour. It replaces each cell in
// `choosers` by the person on it, and sets `proposal` to 8 * that cell + the direction.
template <class Couplings, i32 Directions>
RULE i32 choose_neighbours(const World& w, Replica& r) {
  track_crowd(w, r);
  const i32 choosers = run<find_choosers<Directions>>(w, r);
  Collector movers(r.team, w.movers);
  each_portion(r.team, choosers, [&](i32 first, Mask mask) {
    const Neighbourhood<Directions> around(w, load(w.choosers + first), mask);
    Wide holders[Directions + 1];
    around.read(w.holder, wide(0), holders);
    const Wide people = holders[Directions] - FIRST_PERSON;
    if (!w.always_hops) {
      mask =
          is_less(wide(0), wide_of(mask, [&](i32 i) { return may_hop(w, r, element(people, i)); }));
    }
    // A GPU thread skips the choice of a person who has no free neighbour.
    Wide earliest_stamp = holders[0];
    UNROLL
    for (i32 d = 1; d < Directions; ++d) earliest_stamp = min(earliest_stamp, holders[d]);
    if (WIDTH == 1 && !(mask & is_less(earliest_stamp, wide(r.stamp)))) return;
    const Words<WideWord> block = draw_wide(w, r, MOVE, people);
    const NeighbourChoosers<Couplings, Directions> chooser = {w, r, around, holders, people};
    const Wide directions = choose_neighbour<Directions>(w, chooser, block.a);
    store(w.choosers + first, people);
    store(w.proposal + first, 8 * around.cells + directions);
    store(w.keys + first, (Wide)block.b);
    store(w.friction_words + first, (Wide)block.c);
    add_each(movers, mask & is_less(directions, wide(Directions)), first + counting());
  });
  return movers.finish();
}

// Sets `proposal` to 8 * the wanted cell + the direction, and bids for that cell. This is a loop
// of its own, so that a CPU's branches need not wait for the choice.
RULE void bid_for_cells(const World& w, Replica& r, i32 movers) {
  for (i32 i : r.team.share(movers)) {
    const i32 place = w.movers[i];
    const i32 cell = w.proposal[place] / 8u, direction = w.proposal[place] % 8u;
    const i32 to = cell + hops_from(w, cell)[direction];
    w.proposal[place] = 8 * to + direction;
    contend(w, r, to, w.choosers[place], w.keys[place], w.friction_words[place]);
  }
  r.team.sync();
}

// The bids are over, so `keys` is reused to list the places of the people who move.
RULE void move_winners(const World& w, Replica& r, i32 movers) {
  Collector moving(r.team, w.keys);
  for (i32 i : r.team.share(movers)) {
    const i32 place = w.movers[i], person = w.choosers[place], to = w.proposal[place] / 8u;
    const bool won = winner_of(w, to) == person;
    // A CPU avoids a branch: a loser releases cell 0, which lies outside every plan.
    if (ONE_THREAD || won) release(w, won ? to : 0);
    moving.add_if(won & !friction_holds(w, r, person), place);
  }
  for (i32 i : r.team.share(moving.finish())) {
    const i32 place = w.keys[i];
    move_winner(w, r, w.choosers[place], w.proposal[place] % 8u);
  }
  r.team.sync();
}
