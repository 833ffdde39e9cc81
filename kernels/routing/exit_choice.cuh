// Which exit each person heads for. This is phase 1 of a F.A.S.T. round, and all models share it.
//
// Owns these fields of `w`: exit_choice_varies, no_way_out, route, nearest_target, first_target,
// k_e, can_trap.
#pragma once
#include "core/random.cuh"
#include "doors/gates.cuh"
#include "measure/odometer.cuh"

// A route of 0 or more is the index of an assigned exit. `global_shortest` is the same as NEAREST.
// The last three go from door to door; see door_choice.cuh.
enum Route {
  NEAREST = -1,
  SAMPLED = -2,
  LOCAL_SHORTEST = -3,
  LOCAL_QUICKEST = -4,
  GLOBAL_QUICKEST = -5
};

RULE i32 route_of(const World& w, i32 person) { return w.route[w.group_of[person]]; }
RULE bool begins_epoch(const World& w, const Replica& r) {
  return r.step == w.epoch_start[r.epoch];
}

// The target of the nearest exit that can be reached now. If there is none, people head for the
// first exit that can be reached later. If none ever can, the target is `no_way_out`.
RULE i32 nearest_target(const World& w, const Replica& r, i32 cell) {
  return w.nearest_target[(i64)r.epoch * w.cells + cell];
}

RULE i32 distance_if_open(const World& w, const Replica& r, i32 exit, i32 cell) {
  return state_of(w, r, exit) == OPEN ? StaticField(w, w.first_target[r.epoch] + exit).at(cell)
                                      : UNREACHABLE;
}

RULE bool can_leave_now(const World& w, const Replica& r, i32 cell) {
  const i32 exit = nearest_target(w, r, cell) - w.first_target[r.epoch];
  return exit >= 0 && exit < w.exits && state_of(w, r, exit) == OPEN;
}

constexpr i32 K_E_UNIT = 256;      // the fixed-point 1 of k_e
constexpr i32 NEARNESS_BITS = 14;  // the fractional bits of S_nearest / S_E

// F.A.S.T.'s Eq. 2: p(E) = N (1 + k_E delta_AE) / S_E^2 [recalled]. S_E is the distance to exit E,
// and delta_AE is 1 for the exit chosen in the last round, and else 0 [paper]. The weight is scaled
// by the square of the nearest exit's distance, so that it keeps its precision as an integer.
RULE u64 exit_weight(i32 distance, u64 nearest_distance, i32 k_e_if_last) {
  if (distance >= UNREACHABLE) return 0;
  const u64 nearness = (nearest_distance << NEARNESS_BITS) / max(distance, 1);
  return nearness * nearness * (K_E_UNIT + k_e_if_last);
}

// Draws one of the open exits, with a probability proportional to its weight.
RULE i32 sample_exit(const World& w, const Replica& r, i32 person) {
  const i32 cell = w.cell[person];
  const u64 nearest = max(StaticField(w, nearest_target(w, r, cell)).at(cell), 1);
  const i32 last = r.step > w.first_step[person] ? w.target[person] % w.exits : -1;
  const auto weight = [&](i32 exit) {
    return exit_weight(distance_if_open(w, r, exit, cell), nearest,
                       exit == last ? w.k_e[w.group_of[person]] : 0);
  };
  u64 total = 0;
  ROLLED
  for (i32 exit = 0; exit < w.exits; ++exit) total += weight(exit);
  // threshold = total * word / 2^32. The total is split in halves, so that no product overflows.
  const u64 word = draw(w, r, EXIT_CHOICE, person).a;
  const u64 threshold = (total >> 32) * word + ((u32)total * word >> 32);
  i32 exit = 0;
  ROLLED
  for (u64 sum = weight(0); sum <= threshold; sum += weight(exit)) ++exit;
  return exit;
}

// A replica begins with everyone heading for the nearest exit.
RULE void aim_at_exits(const World& w, Replica& r) {
  for (i32 person : r.team.share(w.people)) {
    w.target[person] = nearest_target(w, r, w.cell[person]);
    w.odometer[person] = 0;
    w.last_distance[person] = UNREACHABLE;
  }
  r.team.sync();
}

// At the start of each time step, a person heads for a sampled exit (Eq. 2), or for their assigned
// exit while it is open and can be reached [ours], or else for the nearest one [ours].
RULE void choose_exits(const World& w, Replica& r) {
  const bool is_new_epoch = begins_epoch(w, r);
  if (!w.exit_choice_varies && !is_new_epoch) return;
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i], cell = w.cell[person], route = route_of(w, person);
    if (route <= LOCAL_SHORTEST) continue;
    i32 target = nearest_target(w, r, cell);
    const bool samples =
        route == SAMPLED && r.step >= w.first_step[person] && can_leave_now(w, r, cell);
    if (samples) target = w.first_target[r.epoch] + sample_exit(w, r, person);
    if (route >= 0 && distance_if_open(w, r, route, cell) < UNREACHABLE) {
      target = w.first_target[r.epoch] + route;
    }
    if (target == w.target[person]) continue;
    // A person who merely drifts nearer to another exit is not counted as changing their route.
    const bool decides = (samples || is_new_epoch) && r.step > w.first_step[person];
    if (decides && target % w.exits != w.target[person] % w.exits) atomic_add(w.route_changes, 1);
    aim(w, person, target);
  }
  r.team.sync();
}

// Whether closures have left nobody inside with a way out, now or later.
RULE bool all_are_trapped(const World& w, Replica& r) {
  if (!w.can_trap[r.epoch]) return false;
  bool has_hope = false;
  for (i32 i : r.team.share(r.inside)) {
    has_hope |= nearest_target(w, r, w.cell[w.live[i]]) != w.no_way_out;
  }
  return !r.team.any(has_hope);
}
