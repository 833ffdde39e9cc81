// Who holds each cell. A cell's `holder` is a person, or the last stamp at which it is blocked.
#pragma once
#include "core/world.cuh"

constexpr i32 FIRST_PERSON = 0x60000000;  // above every stamp

RULE bool is_free(const World& w, const Replica& r, i32 cell) { return w.holder[cell] < r.stamp; }
// Negative where nobody stands.
RULE i32 person_on(const World& w, i32 cell) { return w.holder[cell] - FIRST_PERSON; }

// A cell with no floor link has a kind below this, with a bit for each allowed direction.
constexpr i32 PLAIN_KINDS = 256;
RULE i32 plain_step(const World& w, i32 direction) { return direction_x(direction) + direction_y(direction) * w.pitch; }

// A forbidden step adds 0.
RULE const i32* steps_from(const World& w, i32 cell) { return opaque(w.step_table + 8 * w.step_kind[cell]); }

RULE void stand_on(const World& w, i32 person, i32 cell) {
  w.holder[cell] = FIRST_PERSON + person;
  w.cell[person] = cell;
}

// The cell stays blocked for the rest of this step, and for `steps_more`.
RULE void vacate(const World& w, const Replica& r, i32 cell, i32 steps_more = 0) {
  w.holder[cell] = r.stamp + steps_more;
}
