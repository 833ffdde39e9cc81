// What a rule sees: the World's arrays as `w`, and the Replica's clock as `r`.
//
// Each rule's twin in gpusim/rules/ declares the fields of `w` that the rule owns, with their
// meanings and units. Those that every model has are in gpusim/rules/core/replica.py. The host
// lists all of them in the macro WORLD_FIELDS, ahead of this source.
#pragma once
#include "core/team.cuh"

// Rules compute in integers, so that every processor gives the same bits.
constexpr i32 FRACTION_BITS = 16;
constexpr i32 ONE = 1 << FRACTION_BITS;  // the fixed-point 1 of speeds, shares and probabilities
constexpr i32 DISTANCE_UNIT = 256;       // the fixed-point distance of one cell
constexpr i32 UNREACHABLE = 1 << 30;     // in place of a distance
constexpr i32 NEVER = -1;                // in place of a time step
constexpr i32 LARGE_CROWD = 4096;        // this many people's state outgrows a core's own cache
constexpr i32 NOBODY = -1, NO_WAY = -1;

// A field's value, be it an address or a plain number, is
//   start + slot * slot_stride + row * row_stride + version * version_stride.
// State differs by slot and results by row. A table with several versions differs by version.
struct Binding {
  i64 start, slot_stride, row_stride, version_stride;
};

// On a GPU the World is in shared memory. Reading a field anew at each use keeps it out of the
// registers, which would otherwise spill.
#ifdef __CUDA_ARCH__
#define DECLARE(type, name) alignas(8) type volatile name;
#else
#define DECLARE(type, name) alignas(8) type name;
#endif

struct World {
  WORLD_FIELDS(DECLARE)

  // Sets every field for a slot, a row of the results and a version. The `size` bytes of state from
  // the address `hot` on have been copied to shared memory, `moved_by` further. This is a barrier.
  RULE void bind(const Team& team, const Binding* bindings, i32 slot, i32 row, i32 in_version,
                 i64 hot, i64 size, i64 moved_by) {
    const auto value = [&](const Binding& field) {
      const i64 plain = field.start + slot * field.slot_stride + row * field.row_stride +
                        in_version * field.version_stride;
      return plain + (field.slot_stride && (u64)(plain - hot) < (u64)size ? moved_by : 0);
    };
#if ONE_THREAD
#define BIND(type, name) name = (type)value(*bindings++);
    WORLD_FIELDS(BIND)
#else
    team.sync();
    for (i32 field : team.share(sizeof(World) / 8)) {
      atomic_store((i64*)this + field, value(bindings[field]));
    }
    team.sync();
#endif
  }
};

// The threads of a team share one Replica, so it takes none of a GPU's registers. Only the leader
// changes it, between two barriers.
struct Replica {
  Team team;
  u32 number;
  i32 step;     // the time steps completed
  i32 stamp;    // like `step`, but it runs on through a slot's replicas, so old stamps expire
  i32 inside;   // the people still inside, which is the length of `w.live`
  i32 epoch;    // counts the times at which doors have opened or closed
  i32 version;  // which set of the tables that depend on the walls holds from the next step on
};

// Runs a phase. On a CPU it gets a function of its own: that builds faster, and keeps its values in
// registers. `__restrict` tells the compiler that no store to an array changes them.
#if ONE_THREAD
template <auto phase, class... More>
__attribute__((noinline, flatten)) auto run(const World& __restrict w, Replica& __restrict r,
                                            More... more) {
  return phase(w, r, more...);
}
#else
template <auto phase, class... More>
RULE auto run(const World& w, Replica& r, More... more) {
  return phase(w, r, more...);
}
#endif

// A small table in one integer, with its first entry in the lowest bits. A GPU reads this from a
// register, where an array would be in memory.
template <class... Entries>
RULE constexpr u64 packed_table(i32 bits_each, Entries... entries) {
  u64 table = 0;
  i32 shift = 0;
  ((table |= (u64)entries << shift, shift += bits_each), ...);
  return table;
}

// The directions are numbered thus, with x to the right and y upwards:
//   5 1 4
//   2 . 0
//   6 3 7
RULE i32 direction_x(i32 direction) {
  constexpr i32 DX_PLUS_ONE = packed_table(2, /* by direction: */ 2, 1, 0, 1, 2, 0, 0, 2);
  return (DX_PLUS_ONE >> 2 * direction & 3) - 1;
}

RULE i32 direction_y(i32 direction) {
  constexpr i32 DY_PLUS_ONE = packed_table(2, /* by direction: */ 1, 2, 1, 0, 2, 2, 0, 0);
  return (DY_PLUS_ONE >> 2 * direction & 3) - 1;
}

// The table is the picture above from its bottom row up, with 8 in the centre.
RULE i32 direction_of(i32 dx, i32 dy) {
  constexpr u64 DIRECTIONS = packed_table(4, /* by position: */ 6, 3, 7, 2, 8, 0, 5, 1, 4);
  return (i32)(DIRECTIONS >> 4 * (3 * (dy + 1) + dx + 1) & 15);
}

RULE i32 opposite(i32 direction) { return direction ^ 2; }
