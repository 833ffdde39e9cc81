// How a field is read at the neighbours of WIDTH cells at once.
#pragma once
#include "core/wide.cuh"
#include "space/occupancy.cuh"

template <i32 Directions>
struct Neighbourhood {
  const World& w;
  const Wide cells, kinds;  // elements outside the mask repeat the first cell
  const bool has_link;

  RULE Neighbourhood(const World& world, Wide from, Mask mask)
      : w(world),
        cells(select(mask, from, wide(element(from, 0)))),
        kinds(gather(w.step_kind, cells, mask)),
        has_link(is_less(wide(PLAIN_KINDS - 1), kinds)) {}

  // What a hop adds to each cell's number, or 0 if a wall forbids it.
  RULE Wide hop(i32 direction) const {
    if (has_link) return gather(w.step_table + direction, 8 * kinds, ALL_ELEMENTS);
    return all_ones_if_negative(bit_as_sign(kinds, direction)) & plain_hop(w, direction);
  }

  RULE Mask allows(i32 direction) const {
    return has_link ? is_less(wide(0), abs(hop(direction))) : has_bit(kinds, direction);
  }

  // Reads field[start + neighbour] for each direction, and last at the cells themselves. The value
  // in a forbidden direction is arbitrary.
  RULE void read(const i32* field, Wide start, Wide (&values)[Directions + 1]) const {
    const Wide at = start + cells;
    const Mask all = ALL_ELEMENTS;
#if HAS_VECTORS
    if (!has_link) {
      gather_three(field, at, values[2], values[Directions], values[0]);
      if constexpr (Directions == 4) {
        values[1] = gather(field + w.pitch, at, all);
        values[3] = gather(field - w.pitch, at, all);
      } else {
        gather_three(field + w.pitch, at, values[5], values[1], values[4]);
        gather_three(field - w.pitch, at, values[6], values[3], values[7]);
      }
      return;
    }
#endif
    UNROLL
    for (i32 d = 0; d <= Directions; ++d) {
      values[d] = gather(field, d < Directions ? at + hop(d) : at, all);
    }
  }
};
