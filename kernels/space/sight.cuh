// The cells that a straight walkable line reaches from a cell, within some range.
//
// Owns these fields of `w`: NAME_offsets, NAME_view_of, NAME_visible, NAME_frame_of, NAME_deltas.
#pragma once
#include "core/world.cuh"

// Cells that see the same offsets share a view, which has a bit in `visible` for each offset. A
// view's frame gives what each offset adds to a cell's number; frames differ near floor links.
struct Sight {
  const i32* view_of;
  const u32* visible;
  const i32 *frame_of, *deltas;
  i32 offsets;

  // Calls visit(cell) for each cell in sight, beginning with the own cell.
  template <class Visit>
  RULE void each_cell(i32 cell, Visit visit) const {
    const i32 view = view_of[cell], words = (offsets + 31) / 32;
    const i32* delta = deltas + (i64)frame_of[view] * offsets;
    for (i32 word = 0; word < words; ++word) {
      for (u32 bits = visible[(i64)view * words + word]; bits; bits &= bits - 1) {
        visit(cell + delta[32 * word + lowest_bit(bits)]);
      }
    }
  }
};

// The Sight whose tables the twin's `declare` has added under this name.
#define SIGHT(w, name) \
  Sight { w.name##_view_of, w.name##_visible, w.name##_frame_of, w.name##_deltas, w.name##_offsets }
