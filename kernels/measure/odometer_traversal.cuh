// How the odometers of odometer.cuh are read, WIDTH people at a time.
#pragma once
#include "measure/odometer.cuh"

// `was_slow` for the people numbered from `first` on.
RULE Mask were_slow(const World& w, const Window& window, i32 first, Mask mask) {
  const Wide progress = load(window.now + first, mask) - load(window.then + first, mask);
  return mask_of(window.is_slow(load(w.first_step + first, mask), progress));
}

// `way_of` for several people, from their targets and cells.
RULE Wide ways_of(const World& w, Wide targets, Wide cells, Mask mask) {
  const Mask seeks_exit = mask & is_less(targets, wide(w.no_way_out));
  const Wide others = max(targets - w.first_way_target, wide(NO_WAY));
  return select(seeks_exit,
                gather(w.next_way, min(targets, wide(w.no_way_out)) * w.cells + cells, seeks_exit),
                others);
}

// Visits people by number and not through `live`, which spares a CPU most gathers. It may also
// write readings for people who have left, but those are never used.
RULE void take_readings(const World& w, Replica& r, i32 second) {
  i32* readings = readings_at(w, second);
  each_portion_unmasked(r.team, w.people, [&](i32 first, Mask mask) {
    const Mask inside = mask & is_less(load(w.exit_step + first, mask), wide(0));
    if (!inside) return;
    const Wide fields = fields_of(w, load(w.target + first, mask), inside);
    const Wide distances = gather(w.distance, fields + load(w.cell + first, mask), inside);
    const Wide odometers = load(w.odometer + first, mask) +
                           progress_between(w, load(w.last_distance + first, mask), distances);
    store(w.last_distance + first, distances, mask);
    store(w.odometer + first, odometers, mask);
    store(readings + first, odometers, mask);
  });
  r.team.sync();
}
