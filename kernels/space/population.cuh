// Where people start, how fast they walk and when they react.
#pragma once
#include "space/occupancy.cuh"
#include "core/random.cuh"

constexpr i32 QUANTILE_BITS = 12;

// Inverse transform sampling, linear between the table's knots.
RULE i32 sample_quantile(const World& w, i32 table, u32 word) {
  const i32* knots = w.quantiles + table * ((1 << QUANTILE_BITS) + 1) + (word >> (32 - QUANTILE_BITS));
  return knots[0] + (i32)((i64)(knots[1] - knots[0]) * (word & 0xffff) >> 16);
}

// Each person of a group takes the next drawn cell that is free. That is sequential, and runs once.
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
    try_cell(block.a), try_cell(block.b), try_cell(block.c), try_cell(block.d);
  }
}

// Numbers a large group in the order of its cells, so that neighbours are also near in memory.
RULE void number_by_place(const World& w, i32 group) {
  const i32 first = w.first_person[group], end = w.first_person[group + 1];
  if (end - first < LARGE_CROWD || w.has_positions[group]) return;
  ROLLED for (i32 i = w.first_start_cell[group], next = first; next < end; ++i) {
    const i32 cell = w.start_cells[i], person = person_on(w, cell);
    if (person >= first && person < end) stand_on(w, next++, cell);
  }
}

RULE void populate(const World& w, Replica& r) {
  if (r.team.leads()) {
    r.inside = w.people;
    for (i32 turn = 0; turn < w.groups; ++turn) place_group(w, r, w.placement_order[turn]);
    ROLLED for (i32 group = 0; group < w.groups; ++group) number_by_place(w, group);
  }
  r.team.sync();
  for (i32 person : r.team.share(w.people)) {
    const i32 group = w.group_of[person];
    const Block block = draw(w, r, TRAITS, person);
    i32 speed = sample_quantile(w, w.speed_table[group], block.a);
    if (w.has_v_max[group]) speed = (speed + ONE / 2) / ONE * w.cell_a_second;
    const i32 reaction_ms = sample_quantile(w, w.reaction_table[group], block.b);
    w.speed[person] = speed;
    w.first_step[person] = (reaction_ms + w.step_ms - 1) / w.step_ms;
    w.stride_phase[person] = block.c >> 16;
    w.live[person] = w.place_in_live[person] = person;
    if (w.stores_people) {
      w.start_cell[person] = w.cell[person];
      w.drawn_speed[person] = speed;
      w.drawn_reaction_time[person] = reaction_ms;
    }
  }
  r.team.sync();
}

RULE bool has_reacted(const World& w, const Replica& r, i32 person) { return r.step >= w.first_step[person]; }
