// Density and speed in the measuring areas, summed once a second.
//
// Owns these fields of `w`: areas, warm_up_seconds, areas_of, area_presence, area_progress,
// area_seconds.
#pragma once
#include "measure/odometer.cuh"

// Each person in an area adds 1 to its presence, and their last second's progress to its progress.
// So density = presence / (seconds * area), and speed = progress / presence.
RULE void measure_areas(const World& w, Replica& r, i32 second) {
  if (second <= w.warm_up_seconds) return;
  const i32 *now = readings_at(w, second), *before = readings_at(w, second - 1);
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i];
    for (u32 areas = w.areas_of[w.cell[person]]; areas; areas &= areas - 1) {
      atomic_add((u64*)w.area_presence + lowest_bit(areas), 1ull);
      atomic_add((u64*)w.area_progress + lowest_bit(areas),
                 (u64)(i64)(now[person] - before[person]));
    }
  }
  if (r.team.leads()) ++*w.area_seconds;
  r.team.sync();
}
