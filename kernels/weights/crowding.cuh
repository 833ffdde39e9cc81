// The density field of the weight-based model.
//
// Owns these fields of `w`: density_of_one, walkable, walkable_cells, crowd, counted_on,
// counted_version.
#pragma once
#include "space/occupancy.cuh"
#include "space/sight.cuh"

// Formula 2: rho = the people within five cells / the area of those cells [paper]. Only the cells
// in sight count [ours].
RULE i32 density_at(const World& w, i32 cell) { return w.crowd[cell] * w.density_of_one[cell]; }

RULE void add_to_crowd(const World& w, i32 cell, i32 people) {
  SIGHT(w, near).each_cell(cell, [&](i32 near) { atomic_add(w.crowd + near, people); });
}

// When a door has opened or closed, it changes who can be seen from where, so all are counted anew.
RULE void forget_crowding(const World& w, Replica& r) {
  for (i32 cell : r.team.share(w.cells)) w.crowd[cell] = 0;
  for (i32 person : r.team.share(w.people)) w.counted_on[person] = 0;
  r.team.sync();
  if (r.team.leads()) *w.counted_version = w.version;
}

// Moves each person's share of `crowd` to where they now stand. Cell 0 stands for the outside. The
// loop includes the people who have left, so it also removes the shares of an earlier replica.
RULE void update_crowding(const World& w, Replica& r) {
  if (*w.counted_version != w.version) forget_crowding(w, r);
  for (i32 person : r.team.share(w.people)) {
    const i32 cell = w.exit_step[person] == NEVER ? w.cell[person] : 0;
    const i32 counted = w.counted_on[person];
    if (cell == counted) continue;
    if (counted) add_to_crowd(w, counted, -1);
    if (cell) add_to_crowd(w, cell, 1);
    w.counted_on[person] = cell;
  }
  r.team.sync();
}

// rho_max - rho_min over the whole field.
RULE i32 density_span(const World& w, Replica& r) {
  i32 lowest = UNREACHABLE, highest = 0;
  if (w.walkable_cells <= r.inside * w.near_offsets) {
    for (i32 i : r.team.share(w.walkable_cells)) {
      const i32 density = density_at(w, w.walkable[i]);
      lowest = min(lowest, density);
      highest = max(highest, density);
    }
  } else {  // there are too few people to be near every cell, so the lowest density is 0
    lowest = 0;
    for (i32 i : r.team.share(r.inside)) {
      SIGHT(w, near).each_cell(w.cell[w.live[i]],
                               [&](i32 near) { highest = max(highest, density_at(w, near)); });
    }
  }
  return r.team.highest(highest) + r.team.highest(-lowest);
}
