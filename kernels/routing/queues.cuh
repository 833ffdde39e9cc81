// The queue at each door, and the reference person whom someone sees in it (Kemloh Wagoum, Seyfried
// and Holl). The reference is the nearest visible person in the queue [paper].
//
// Owns these fields of `w`: queue_seconds, see_past, glances, queue_start, queue_of,
// place_in_queue, queue_person, queue_x, queue_y.
#pragma once
#include "core/random.cuh"
#include "measure/odometer.cuh"
#include "space/occupancy.cuh"

constexpr i32 FARTHEST = 16383;  // in cells; it keeps squared distances within 32 bits

// A door's queue is the people bound for it who are slow [paper], over the last `queue_seconds`
// [ours]. Returns the way in whose queue the person stands, or NO_WAY.
RULE i32 queue_joined(const World& w, const Window& recently, i32 person) {
  return recently.was_slow(person) ? way_of(w, person) : NO_WAY;
}

// Whether the line from a cell to the one (x, y) away crosses no wall, and at most `see_past`
// people [paper]. It is Bresenham's line: each hop goes along the longer axis, or diagonally.
RULE bool can_see(const World& w, i32 cell, i32 x, i32 y) {
  const i32 length = max(abs(x), abs(y)), aside = min(abs(x), abs(y));
  const i32 straight = abs(x) == length ? direction_of(sign(x), 0) : direction_of(0, sign(y));
  const i32 diagonal = direction_of(sign(x), sign(y));
  const i32 straight_hop = abs(x) == length ? sign(x) : sign(y) * w.pitch;
  const i32 diagonal_hop = sign(x) + sign(y) * w.pitch;
  i32 error = length, people = 0;
  ROLLED
  for (i32 done = 0; done < length; ++done) {
    if (done && (people += person_on(w, cell) >= 0) > w.see_past) return false;
    error += 2 * aside;
    const i32 turns = -(error >= 2 * length);  // all ones for a diagonal hop, which avoids a branch
    const i32 hop = (diagonal_hop & turns) | (straight_hop & ~turns);
    error -= 2 * length & turns;
    if (hops_from(w, cell)[(diagonal & turns) | (straight & ~turns)] != hop) return false;
    cell += hop;
  }
  return true;
}

template <class T>
RULE T squared_distance(T x, T y) {
  return squared_length(min(abs(x), T{} + FARTHEST), min(abs(y), T{} + FARTHEST));
}

// `form_queues` lists the queues, and `find_reference` searches one of them.
#include "routing/queues_traversal.cuh"
