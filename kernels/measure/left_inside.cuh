// Where the people are who are still inside when a replica ends.
//
// Owns these fields of `w`: notes_last_cells, layer_end, last_cell.
#pragma once
#include "core/world.cuh"

RULE void note_left_inside(const World& w, i32 person) {
  const i32 cell = w.cell[person];
  i32 layer = 0;
  while (cell >= w.layer_end[layer]) ++layer;
  atomic_add(w.layer_left_inside + layer, 1);
  if (w.notes_last_cells) w.last_cell[person] = cell;
}
