// The dynamic floor field D: whole units of trace that people leave, and that decay and diffuse.
//
// D is a vector (D_x, D_y) with signed components in F.A.S.T., and a scalar in the floor-field
// automaton [paper]. A site is one component at one cell, numbered component * cells + cell.
//
// Owns these fields of `w`: has_traces, trace_marks, trace_field, trace_count, trace_sites,
// lifted_sites, lifted_units.
#pragma once
#include "lattice/dynamic_field_traversal.cuh"

// D(site) += units.
RULE void leave_trace(const World& w, i32 site, i32 units) {
  if (units) add_and_list(w, site, units);
}

// D decays with probability delta, and diffuses with probability alpha to one of the four von
// Neumann neighbours, keeping its component and its sign [paper]. We apply that to each unit of
// |D|, decay first, and a unit that is bound for a wall stays [ours].
//
// One uniform draw u decides a unit's fate, by the thresholds
//   m_i = delta + (1 - delta) alpha i / 4.
// It vanishes if u < m_0, moves in direction i if m_i <= u < m_(i+1), and stays if m_4 <= u.
RULE void scatter_units(const World& w, const Replica& r, Wide sites, Wide units, Mask mask,
                        Deposits& deposits) {
  Wide past[5];  // how many units drew m_i or more
  UNROLL
  for (i32 i = 0; i < 5; ++i) past[i] = wide(0);
  each_unit_draw(w, r, sites, abs(units), [&](Wide u) {
    UNROLL
    for (i32 i = 0; i < 5; ++i) past[i] += one_if(u > w.trace_marks[i] - 1);
  });
  const auto deposit = [&](Wide to, Wide count) {
    deposits.add(is_less(wide(0), count), to, units < 0 ? -count : count);
  };
  const Neighbourhood<4> around(w, sites < w.cells ? sites : sites - w.cells, mask);
  UNROLL
  for (i32 i = 0; i < 4; ++i) deposit(sites + around.hop(i), past[i] - past[i + 1]);
  deposit(sites, past[4]);
}

// Decay and diffusion of the whole field, once a time step, after everyone has moved [paper].
RULE void decay_and_diffuse(const World& w, Replica& r) {
  redistribute_traces<scatter_units>(w, r);
}
