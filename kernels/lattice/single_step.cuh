// One time step of the classic floor-field automaton, in which everyone hops at most once. The
// paper is von Schantz and Ehtamo's, whose section 2.1 states the automaton.
//
// A model passes a type `Couplings`, whose `of(w, person)` is the person's index into k_s and k_d.
//
// Owns these fields of `w`: directions, always_hops, couplings, longest_hop, crowd_span, choosers,
// proposal, keys, friction_words, movers.
#pragma once
#include "lattice/conflict_resolution.cuh"
#include "lattice/dynamic_field.cuh"
#include "lattice/movement.cuh"
#include "lattice/weighted_choice.cuh"
#include "space/population.cuh"

// A person with a speed v below one cell a step skips steps at even intervals [ours]. They may hop
// whenever v * step + their random phase is about to pass a whole number.
RULE bool may_hop(const World& w, const Replica& r, i32 person) {
  const u32 v = min(speed_on(w, person, w.cell[person]), ONE);
  return has_reacted(w, r, person) & (((u32)r.step * v + w.stride_phase[person]) % ONE + v >= ONE);
}

// Eq. 1: p = N exp(k_D D) exp(-k_S S) for each free neighbour, and 0 for the others [paper]. S is
// a distance here, hence its sign. The own cell is a candidate too [recalled], and F.A.S.T.'s wall
// factor applies [ours]. S and D are taken relative to the own cell, which changes only N.
// Returns a direction, or `Directions` to stay. `chooser` is one person, or several on a CPU.
template <i32 Directions, class Chooser>
RULE Wide choose_neighbour(const World& w, const Chooser& chooser, WideWord word) {
  constexpr i32 OWN = Directions;  // each array has the neighbours, and then the own cell
  Wide exponents[OWN + 1], s[OWN + 1];
  chooser.read_static_field(s);
  const Wide k_s = chooser.coupling(w.k_s);
  UNROLL
  for (i32 i = 0; i < OWN; ++i) exponents[i] = static_exponent(k_s, fall(w, s[OWN], s[i]));
  exponents[OWN] = wide(0);
  if (w.has_traces) {
    Wide d[OWN + 1];
    chooser.read_dynamic_field(d);
    const Wide k_d = chooser.coupling(w.k_d), limit = chooser.coupling(w.trace_limit);
    UNROLL
    for (i32 i = 0; i < OWN; ++i) exponents[i] += dynamic_exponent(k_d, d[i] - d[OWN], limit);
  }
  if (w.shuns_walls) {
    const auto wall = [&](i32 person, i32 cell) {
      return wall_exponent(w, w.k_w[w.group_of[person]], cell);
    };
    UNROLL
    for (i32 i = 0; i <= OWN; ++i) exponents[i] += chooser.each(i, wall);
  }
  chooser.exclude_blocked(exponents);
  return draw_index(exponents, word);
}

// A winner whom friction does not hold hops, and adds one unit to D at the cell left [paper]. An
// exit's cell stays blocked for the next time step, as if the person still stood there [recalled].
RULE void move_winner(const World& w, const Replica& r, i32 person, i32 direction) {
  const i32 from = w.cell[person];
  take_hop(w, r, person, direction, /*blocked_steps=*/1);
  if (w.has_traces) leave_trace(w, from, 1);
}

#include "lattice/single_step_traversal.cuh"

// The parallel update [paper]: all choose a neighbour, conflicts are resolved with friction, the
// winners move, and the dynamic field decays and diffuses.
template <class Couplings>
RULE void single_step(const World& w, Replica& r) {
  const i32 movers = w.directions == 4 ? run<choose_neighbours<Couplings, 4>>(w, r)
                                       : run<choose_neighbours<Couplings, 8>>(w, r);
  run<bid_for_cells>(w, r, movers);
  run<move_winners>(w, r, movers);
  if (w.has_traces) run<decay_and_diffuse>(w, r);
}
