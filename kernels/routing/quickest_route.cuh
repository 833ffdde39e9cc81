// The quickest route (Kemloh Wagoum, Seyfried and Holl): on entering a room, or out of patience,
// a person watches someone in each queue, and changes doors if that promises enough gain.
#pragma once
#include "routing/door_choice.cuh"
#include "routing/queues.cuh"

RULE i32 whole_root(u64 square) {
  u32 root = 0;
  ROLLED for (u32 bit = 1 << 23; bit; bit >>= 1) root += (u64)(root + bit) * (root + bit) <= square ? bit : 0;
  return root;
}

// What a person has noted of one way: a distance at their own speed, then one at a reference's.
struct Outlook {
  i32 free_distance, queue_distance, reference;
};

RULE Outlook* outlooks_of(const World& w, i32 person) {
  return (Outlook*)w.outlooks + (i64)w.door_user[person] * w.most_ways;
}

RULE Outlook look_at(const World& w, const Replica& r, i32 person, i32 way, u32 word) {
  const i32 cell = w.cell[person], distance = distance_to_door(w, way, cell);
  const auto x_to = [&](i32 other) { return other % w.pitch - cell % w.pitch; };
  const auto y_to = [&](i32 other) { return other / w.pitch - cell / w.pitch; };
  const bool is_present = way == way_of(w, person);
  const Outlook free = {distance, 0, NOBODY}, no_option = {UNREACHABLE, 0, NOBODY};
  const bool is_possible = is_open(w, r, way) && rest_of_the_way(w, r, person, way) < UNREACHABLE;
  if (!is_present && (!is_possible || last_used(w, r, person, way))) return no_option;

  if (const i32 reference = find_reference(w, person, way, word); reference != NOBODY) {
    const i32 there = w.cell[reference];
    return {whole_root((u64)squared_distance(x_to(there), y_to(there)) << 16), distance_to_door(w, way, there), reference};
  }
  if (is_present) return w.queue_start[way] == w.queue_start[way + 1] ? free : Outlook{0, distance, person};
  return can_see(w, cell, x_to(w.way_cell[way]), y_to(w.way_cell[way])) ? free : no_option;
}

RULE void begin_watch(const World& w, const Replica& r, i32 person, i32 second) {
  const Block block = draw(w, r, ROUTE, person);
  const i32 first = w.first_way[w.room[person]], end = w.first_way[w.room[person] + 1];
  ROLLED for (i32 way = first; way < end; ++way) outlooks_of(w, person)[way - first] = look_at(w, r, person, way, block.b);
  w.watch_length[person] = w.watch_min + below(block.a, w.watch_max - w.watch_min + 1);
  w.watch_ends[person] = second + w.watch_length[person];
}

// In 1/256 s.
RULE i64 travel_time(const World& w, const Replica& r, i32 person, i32 way, Outlook outlook, i32 second) {
  const i64 own_speed = (i64)w.speed[person] * 1000 / w.step_ms, other = outlook.reference;
  i64 queue_speed = own_speed;  // behind a reference who has left by now
  if (other != NOBODY && w.exit_step[other] == NEVER) {
    const i32 seconds = w.watch_length[person];
    const i64 progress = readings_at(w, second)[other] - readings_at(w, second - seconds)[other];
    queue_speed = max(max(progress, 0ll) * 256 / seconds, (i64)w.slowest_watched);
  }
  const i64 free_distance = (i64)outlook.free_distance + rest_of_the_way(w, r, person, way);
  return free_distance * ONE / own_speed + (i64)outlook.queue_distance * ONE / queue_speed;
}

// Returns whether the person changes doors. A door given up is no option again.
RULE bool end_watch(const World& w, const Replica& r, i32 person, i32 second) {
  const i32 first = w.first_way[w.room[person]], end = w.first_way[w.room[person] + 1], present = way_of(w, person);
  i64 staying = 0, quickest = 0;
  i32 best = NO_WAY;
  ROLLED for (i32 way = first; way < end; ++way) {
    const Outlook outlook = outlooks_of(w, person)[way - first];
    if (outlook.free_distance == UNREACHABLE || !is_open(w, r, way)) continue;
    const i64 time = travel_time(w, r, person, way, outlook, second);
    if (way == present) staying = time;
    else if (best == NO_WAY || time < quickest) quickest = time, best = way;
  }
  if (best == NO_WAY || (staying - quickest) * ONE <= (staying + quickest) * w.least_gain[w.group_of[person]]) return false;
  remember(w, r, person, present);
  aim(w, person, w.first_way_target + best);
  atomic_add(w.route_changes, 1);
  return true;
}

RULE void reconsider(const World& w, const Replica& r, i32 person, i32 second) {
  const i32 ends = w.watch_ends[person];
  const i64 progress = w.odometer[person] - w.waiting_from[person];
  bool waits_anew = ends != NOT_WATCHING;
  if (ends == LOOKS_NEXT) {
    w.out_of_patience[person] = false;
    begin_watch(w, r, person, second);
  } else if (ends == NOT_WATCHING) {
    waits_anew = progress >= (i64)w.patience[person] * w.jam_speed;
    w.out_of_patience[person] = !waits_anew && second - w.waiting_since[person] >= w.patience[person];
    if (w.out_of_patience[person]) begin_watch(w, r, person, second);
  } else if (ends == second) {
    const bool changes = end_watch(w, r, person, second);
    if (!changes && w.out_of_patience[person]) w.patience[person] += w.patience_step;
    w.watch_ends[person] = NOT_WATCHING;
  }
  if (waits_anew) w.waiting_since[person] = second, w.waiting_from[person] = w.odometer[person];
}

RULE void choose_quickest(const World& w, Replica& r, i32 second) {
  form_queues(w, r, second);
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i];
    const bool has_door = route_of(w, person) <= LOCAL_QUICKEST && w.target[person] >= w.first_way_target;
    if (has_door && r.step >= w.first_step[person]) reconsider(w, r, person, second);
  }
  r.team.sync();
}
