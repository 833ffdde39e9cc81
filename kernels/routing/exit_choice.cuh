// Which exit each person heads for.
//
// Time is cut into epochs, in which no door opens or closes. Each set of shut doors has its own
// field for each exit, and such a target is `set * exits + exit`.
#pragma once
#include "doors/gates.cuh"
#include "measure/odometer.cuh"
#include "core/random.cuh"

// Any other route is an exit's index. `global_shortest` is NEAREST.
enum Route { NEAREST = -1, SAMPLED = -2, LOCAL_SHORTEST = -3, LOCAL_QUICKEST = -4, GLOBAL_QUICKEST = -5 };

RULE i32 route_of(const World& w, i32 person) { return w.route[w.group_of[person]]; }
RULE bool begins_epoch(const World& w, const Replica& r) { return r.step == w.epoch_start[r.epoch]; }

// The nearest way out now; or else the first to open; or else `no_way_out`.
RULE i32 nearest_target(const World& w, const Replica& r, i32 cell) {
  return w.nearest_target[(i64)r.epoch * w.cells + cell];
}

RULE i32 distance_if_open(const World& w, const Replica& r, i32 exit, i32 cell) {
  return state_of(w, r, exit) == OPEN ? StaticField(w, w.first_target[r.epoch] + exit).at(cell) : UNREACHABLE;
}

RULE bool can_leave_now(const World& w, const Replica& r, i32 cell) {
  const i32 exit = nearest_target(w, r, cell) - w.first_target[r.epoch];
  return exit >= 0 && exit < w.exits && state_of(w, r, exit) == OPEN;
}

// p(E) is proportional to (1 + k_e [E was the last choice]) / S_E^2.
RULE i32 sample_exit(const World& w, const Replica& r, i32 person) {
  const i32 cell = w.cell[person];
  const u64 least = max(StaticField(w, nearest_target(w, r, cell)).at(cell), 1);
  const i32 last = r.step > w.first_step[person] ? w.target[person] % w.exits : NOBODY;
  const auto weight = [&](i32 exit) -> u64 {
    const i32 distance = distance_if_open(w, r, exit, cell);
    const u64 ratio = distance < UNREACHABLE ? (least << 14) / max(distance, 1) : 0;
    return ratio * ratio * (256 + (exit == last ? w.k_e[w.group_of[person]] : 0));
  };
  u64 total = 0;
  ROLLED for (i32 exit = 0; exit < w.exits; ++exit) total += weight(exit);
  const u64 word = draw(w, r, EXIT_CHOICE, person).a;
  const u64 mark = (total >> 32) * word + ((total & 0xffffffffu) * word >> 32);
  i32 exit = 0;
  ROLLED for (u64 sum = weight(0); sum <= mark; sum += weight(exit)) ++exit;
  return exit;
}

RULE void aim_at_exits(const World& w, Replica& r) {
  for (i32 person : r.team.share(w.people)) {
    w.target[person] = nearest_target(w, r, w.cell[person]);
    w.odometer[person] = 0, w.last_distance[person] = UNREACHABLE;
  }
  r.team.sync();
}

RULE void choose_exits(const World& w, Replica& r) {
  const bool is_new_epoch = begins_epoch(w, r);
  if (!w.exit_choice_varies && !is_new_epoch) return;
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i], cell = w.cell[person], route = route_of(w, person);
    if (route <= LOCAL_SHORTEST) continue;
    i32 target = nearest_target(w, r, cell);
    const bool samples = route == SAMPLED && r.step >= w.first_step[person] && can_leave_now(w, r, cell);
    if (samples) target = w.first_target[r.epoch] + sample_exit(w, r, person);
    if (route >= 0 && distance_if_open(w, r, route, cell) < UNREACHABLE) target = w.first_target[r.epoch] + route;
    if (target == w.target[person]) continue;
    // Drifting across the line between two exits' catchments is no decision.
    const bool decides = (samples || is_new_epoch) && r.step > w.first_step[person];
    if (decides && target % w.exits != w.target[person] % w.exits) atomic_add(w.route_changes, 1);
    aim(w, person, target);
  }
  r.team.sync();
}

RULE bool all_are_trapped(const World& w, Replica& r) {
  if (!w.can_trap[r.epoch]) return false;
  bool has_hope = false;
  for (i32 i : r.team.share(r.inside)) has_hope |= nearest_target(w, r, w.cell[w.live[i]]) != w.no_way_out;
  return !r.team.any(has_hope);
}
