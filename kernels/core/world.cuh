// What a rule sees: the World's arrays, and the Replica's clock.
//
// Each rule's twin in gpusim/rules/ declares the fields that the rule uses, with their shapes and
// meanings. The host lists them in the macro WORLD_FIELDS, ahead of this source.
#pragma once
#include "core/team.cuh"

constexpr i32 ONE = 1 << 16;          // fixed-point 1 for speeds, shares and probabilities
constexpr i32 CELL = 256;             // fixed-point 1 for distances
constexpr i32 UNREACHABLE = 1 << 30;  // as a distance
constexpr i32 NEVER = -1;             // as a step
constexpr i32 LARGE_CROWD = 4096;     // people whose state outgrows a core's own cache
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

  // State within `size` bytes of the address `hot` lies `moved_by` further. This is a barrier.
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
    for (i32 field : team.share(sizeof(World) / 8))
      atomic_store((i64*)this + field, value(bindings[field]));
    team.sync();
#endif
  }
};

// A team has one, which costs a GPU no registers. Only the leader changes it, between two barriers.
struct Replica {
  Team team;
  u32 number;
  i32 step;     // steps completed
  i32 stamp;    // counts steps on through all replicas of a slot, so stale marks need no clearing
  i32 inside;   // the length of World::live
  i32 epoch;    // counts the times at which doors have opened or closed
  i32 version;  // of the tables that have several; the launch follows it from the next step on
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

// Directions 0 to 3 are east, north, west and south; 4 to 7 the diagonals, from north-east on.
RULE i32 direction_x(i32 direction) { return (0x8246 >> 2 * direction & 3) - 1; }
RULE i32 direction_y(i32 direction) { return (0x0a19 >> 2 * direction & 3) - 1; }
RULE i32 direction_of(i32 x, i32 y) { return (i32)(0x415082736ull >> 4 * (3 * y + x + 4) & 15); }
