// Names of the first release, for models that include headers without their folders.
// The files beside this one stand for headers that have been renamed since.
#pragma once
#include "space/occupancy_traversal.cuh"

#define ONE_LANE ONE_THREAD
template <class T>
RULE T lesser(T a, T b) {
  return min(a, b);
}
template <class T>
RULE T greater(T a, T b) {
  return max(a, b);
}
template <class T>
RULE T magnitude(T value) {
  return abs(value);
}

// These are macros, because a model includes only some of the headers that they belong to.
#define CELL DISTANCE_UNIT
#define NO_STEP NO_HOP
#define BUCKETS_A_RUN BUCKETS_A_CHUNK
#define steps_from hops_from
#define plain_step plain_hop
#define take_step take_hop
#define arrive enter_cell
#define may_step may_hop
#define pay_for_step pay_for_hop
#define best_edge_step best_edge_hop
#define step_on_course hop_on_course
#define barred_steps barred_hops
#define barred_steps_of barred_hops_of
#define propose_steps propose_hops
#define take_won_steps take_won_hops
#define counted_steps counted_hops
#define gated_steps gated_hops
#define narrow_steps narrow_hops
#define longest_step longest_hop
#define always_steps always_hops
#define is_one_step is_one_hop
#define run_start chunk_start

template <i32 Directions>
struct Neighbours : Neighbourhood<Directions> {
  RULE Neighbours(const World& w, Wide from, Mask mask)
      : Neighbourhood<Directions>(w, from, mask) {}
  RULE Wide step(i32 direction) const { return this->hop(direction); }
};

// As templates, these two are compiled only for a model that calls them.
template <class W>
RULE i32 reconsider(const W& w, const Replica& r, i32 person, i32 cell, i32 direction, u32 word) {
  return avoid_losing_ground(w, r, person, cell, direction, word);
}
template <class W>
RULE void reconsider(const W& w, const Replica& r, i32 person, i32 second) {
  update_watch(w, r, person, second);
}
