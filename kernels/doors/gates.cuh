// Doors and exits that close, or cap their flow. A gate works by barring the steps of its lanes.
#pragma once
#include "measure/counters.cuh"
#include "doors/narrow_lanes.cuh"

enum DoorState : u8 { SHUT, OPEN, GONE };  // an exit that is gone for good is plain floor

RULE DoorState state_of(const World& w, const Replica& r, i32 door) {
  return (DoorState)w.door_state[r.epoch * w.doors + door];
}

// A lane lets one person through a step. A capped gate opens as many as it has earned.
RULE void open_lanes(const World& w, Replica& r) {
  if (w.gates == 0) return;
  for (i32 gate : r.team.share(w.gates)) {
    const i32 door = w.gate_door[gate], rate = w.gate_rate[gate];
    i32 lanes = state_of(w, r, door) == SHUT ? 0 : w.lanes[door];
    if (rate) {
      const i64 spent = (i64)w.door_count[door] * ONE, saved = r.step ? w.earned[gate] - spent : 0;
      // People who step seldom miss a lone open lane, so a gate in use may save up to open all.
      const i64 most = (i64)(lanes + 2) * ONE, last = w.door_last_step[door];
      const bool is_in_use = last != NEVER && (r.step - last) * rate <= most;
      const i64 credit = lanes ? min(saved + rate, rate + (is_in_use ? most : ONE)) : 0;
      w.earned[gate] = spent + credit;
      lanes = (i32)min(max(credit, 0ll) / ONE, (i64)lanes);
    }
    w.shut_lanes[door] = w.lanes[door] - lanes;
  }
  r.team.sync();
}

// The lanes take turns at being shut.
RULE bool is_shut(const World& w, const Replica& r, i32 door, i32 lane) {
  const i32 shut = w.shut_lanes[door];
  return shut && (lane + r.step) % w.lanes[door] < shut;
}

// A bit for each direction in which a gate bars the way now.
RULE u32 barred_steps(const World& w, const Replica& r, i32 cell) {
  u32 barred = barred_by_width(w, r, cell);
  if (w.gates == 0) return barred;
  ROLLED for (u32 gated = w.gated_steps[cell]; gated; gated &= gated - 1) {
    const i32 direction = lowest_bit(gated);
    each_counter(w, cell, direction, [&](i32 entry) {
      const i32 door = w.crossing_counter[entry] - w.lines - w.floors;
      if (door >= 0 && is_shut(w, r, door, w.crossing_lane[entry])) barred |= 1 << direction;
    });
  }
  return barred;
}

// The same for several cells. Few of them lie at a door.
RULE Wide barred_steps_of(const World& w, const Replica& r, Wide cells, Mask mask) {
  Wide marks = {};
  if (w.narrow_lanes) marks |= gather(w.narrow_steps, cells, mask);
  if (w.gates) marks |= gather(w.gated_steps, cells, mask);
  return wide_of(is_less(wide(0), marks), [&](i32 i) { return barred_steps(w, r, element(cells, i)); });
}
