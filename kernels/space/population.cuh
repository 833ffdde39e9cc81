// The start of a replica: where people stand, how fast they walk and when they react.
//
// Owns these fields of `w`: groups, first_person, start_cells, first_start_cell, placement_order,
// has_positions, has_v_max, speed, first_step, stride_phase, live, place_in_live, start_cell.
#pragma once
#include "core/random.cuh"
#include "space/attributes.cuh"
#include "space/occupancy.cuh"

constexpr i32 STRIDE_WORD = 2;  // as in gpusim/scenario/attributes.py

// Rejection sampling: cells are drawn uniformly from the group's start area, and each person takes
// the next one that is free. Every placement depends on those before it, so one thread does it.
RULE void place_group(const World& w, const Replica& r, i32 group) {
  const i32* cells = w.start_cells + w.first_start_cell[group];
  const u32 choices = w.first_start_cell[group + 1] - w.first_start_cell[group];
  i32 person = w.first_person[group];
  const i32 end = w.first_person[group + 1];
  if (w.has_positions[group]) {
    for (; person < end; ++person) stand_on(w, person, *cells++);
  }
  for (i32 serial = 0; person < end; ++serial) {
    const Block block = draw(w, r, PLACE, serial, group);
    const auto try_cell = [&](u32 word) {
      const i32 cell = cells[below(word, choices)];
      if (person < end && is_free(w, r, cell)) stand_on(w, person++, cell);
    };
    try_cell(block.a);
    try_cell(block.b);
    try_cell(block.c);
    try_cell(block.d);
  }
}

// Renumbers a large group in the order of its cells, so that people who stand near each other are
// also near each other in memory. The occupied cells stay the same.
RULE void number_by_place(const World& w, i32 group) {
  const i32 first = w.first_person[group], end = w.first_person[group + 1];
  if (end - first < LARGE_CROWD || w.has_positions[group]) return;
  ROLLED
  for (i32 i = w.first_start_cell[group], next = first; next < end; ++i) {
    const i32 cell = w.start_cells[i], person = person_on(w, cell);
    if (person >= first && person < end) stand_on(w, next++, cell);
  }
}

// A person first moves in step ceil(reaction time / length of a step). The phase of the stride is
// uniform in [0, 1), so that slow people, who skip some steps, do not all skip the same ones.
RULE void set_speed_and_start(const World& w, const Replica& r, i32 person) {
  const i32 reaction_ms = attribute_of(w, r, w.reaction_time_attribute, person);
  w.speed[person] = attribute_of(w, r, w.speed_attribute, person);
  w.first_step[person] = (reaction_ms + w.step_ms - 1) / w.step_ms;
  w.stride_phase[person] = fraction_of(personal_word(w, r, STRIDE_WORD, person));
}

// The leader places everyone. Then each thread sets the speed and start of its own people.
RULE void populate(const World& w, Replica& r) {
  if (r.team.leads()) {
    r.inside = w.people;
    for (i32 i = 0; i < w.groups; ++i) place_group(w, r, w.placement_order[i]);
    ROLLED
    for (i32 group = 0; group < w.groups; ++group) number_by_place(w, group);
  }
  r.team.sync();
  for (i32 person : r.team.share(w.people)) {
    set_speed_and_start(w, r, person);
    w.live[person] = w.place_in_live[person] = person;
    if (w.stores_people) {
      w.start_cell[person] = w.cell[person];
      store_attributes(w, r, person);
    }
  }
  r.team.sync();
}

RULE bool has_reacted(const World& w, const Replica& r, i32 person) {
  return r.step >= w.first_step[person];
}
