// Each person's own value of the attributes in gpusim/scenario/attributes.py, such as the speed.
//
// A value depends only on the seed, the replica and the person, so it is drawn where a rule asks
// for it: `attribute_of(w, r, w.speed_attribute, person)`. A time is in milliseconds, a speed in
// cells a step times ONE, and anything else times ONE.
//
// Owns these fields of `w`: KEY_attribute, attributes, stores_people, attribute_word, quantiles,
// quantiles_of, in_whole_cells, cell_a_second, reaction_table, drawn.
#pragma once
#include "core/random.cuh"

constexpr i32 QUANTILE_BITS = 12;

// One of a person's own random words, which are the same at every step. It comes from the block
// that `draw` would give in step 0, with word / 4 as the serial.
RULE u32 personal_word(const World& w, const Replica& r, i32 word, i32 person) {
  const Block counter = {(u32)person, 0, TRAITS | (u32)word / 4 << 8, r.number};
  const Block block = philox<u32>(counter, w.seed_low, w.seed_high);
  const i32 place = word % 4;
  return place == 0 ? block.a : place == 1 ? block.b : place == 2 ? block.c : block.d;
}

// Inverse transform sampling: value = q[k] + f (q[k + 1] - q[k]), where q are the table's
// quantiles. The word's top bits pick the bin k, and its low 16 bits the fraction f.
RULE i32 sample_quantile(const World& w, i32 table, u32 word) {
  const i32 knots_a_table = (1 << QUANTILE_BITS) + 1;
  const i32* knots = w.quantiles + table * knots_a_table + (word >> (32 - QUANTILE_BITS));
  return knots[0] + (i32)((i64)(knots[1] - knots[0]) * (word & (ONE - 1)) >> FRACTION_BITS);
}

// Rounds to whole cells a second, and gives that speed in cells a step.
RULE i32 whole_cells(const World& w, i32 cells_a_second) {
  return (cells_a_second + ONE / 2) / ONE * w.cell_a_second;
}

RULE i32 attribute_of(const World& w, const Replica& r, i32 attribute, i32 person) {
  const i32 entry = attribute * w.groups + w.group_of[person];
  const u32 word = personal_word(w, r, w.attribute_word[attribute], person);
  const i32 value = sample_quantile(w, w.quantiles_of[entry], word);
  return w.in_whole_cells[entry] ? whole_cells(w, value) : value;
}

RULE void store_attributes(const World& w, const Replica& r, i32 person) {
  ROLLED
  for (i32 attribute = 0; attribute < w.attributes; ++attribute) {
    w.drawn[attribute * w.people + person] = attribute_of(w, r, attribute, person);
  }
}
