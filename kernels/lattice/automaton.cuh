// A replica's life: what happens before, around and after a model's own phases.
//
// A model is a struct with `begin` and `step`. Its `step` ends with a barrier.
#pragma once
#include "measure/areas.cuh"
#include "measure/criticality.cuh"
#include "lattice/passing.cuh"
#include "routing/quickest_route.cuh"

template <class Model> RULE void begin_replica(const World& w, Replica& r) {
  populate(w, r);
  aim_at_exits(w, r);
  forget_doors(w, r);
  forget_jams(w, r);
  Model::begin(w, r);
  r.team.sync();
}

RULE void choose_routes(const World& w, Replica& r) {
  run<choose_exits>(w, r);
  run<choose_doors>(w, r);
  if (!w.reads_odometers || !begins_second(w, r)) return;
  const i32 second = second_of(w, r.step);
  run<take_readings>(w, r, second);
  if (w.measures_jams) run<measure_jams>(w, r, second);
  if (w.areas) run<measure_areas>(w, r, second);
  if (w.seeks_quickest) run<choose_quickest>(w, r, second);
}

template <class Model> RULE void step_replica(const World& w, Replica& r) {
  if (r.team.leads()) *w.person_steps += r.inside;
  choose_routes(w, r);
  open_lanes(w, r);
  run<note_places>(w, r);
  run<Model::step>(w, r);
  run<let_pass>(w, r);
  if (r.team.leads()) {
    remove_leavers(w, r);
    ++r.step, ++r.stamp;
    r.epoch += r.step == w.epoch_start[r.epoch + 1];
  }
  r.team.sync();
}

RULE bool is_over(const World& w, Replica& r) {
  if (r.inside == 0 || r.step >= w.max_steps) return true;
  const bool trapped = all_are_trapped(w, r);
  if (trapped && r.team.leads()) *w.trapped = 1;
  return trapped;
}

RULE void end_replica(const World& w, Replica& r) {
  close_measures(w, r);
  for (i32 i : r.team.share(r.inside)) {
    const i32 cell = w.cell[w.live[i]];
    i32 layer = 0;
    while (cell >= w.layer_end[layer]) ++layer;
    atomic_add(w.layer_left_inside + layer, 1);
    vacate(w, r, cell);
  }
  r.team.sync();
}
