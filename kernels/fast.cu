// F.A.S.T. (Kretz and Schreckenberg). Its NumPy twin is gpusim/models/fast.py.
#include "core/launch.cuh"
#include "fast/destination_choice.cuh"
#include "fast/walking.cuh"

RULE bool is_hemmed_in(const World& w, const Replica& r, i32 cell) {
  const i32* steps = steps_from(w, cell);
  i32 earliest = FIRST_PERSON;
  UNROLL for (i32 direction = 0; direction < 8; ++direction) earliest = min(earliest, w.holder[cell + steps[direction]]);
  return earliest >= r.stamp;
}

// Opens everyone's round, and lists in `walkers` those whose choice can matter. That of someone
// who cannot take a step matters only by the friction that it causes.
RULE i32 find_choosers(const World& w, Replica& r) {
  Collector choosers(r.team, w.walkers);
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i];
    if (!has_reacted(w, r, person)) continue;
    w.reach[person] = reach_this_round(w, person);
    const bool chooses = w.mu || !is_hemmed_in(w, r, w.cell[person]);
    w.last_move[person] *= chooses;
    choosers.add_if(chooses, person);
  }
  return choosers.finish();
}

// Lists in `movers` those who want to leave their cell.
RULE i32 choose_destinations(const World& w, Replica& r) {
  if (w.minds_people) run<count_people_around>(w, r);
  const i32 choosers = run<find_choosers>(w, r);
  Collector movers(r.team, w.movers);
  each_portion(r.team, choosers, [&](i32 first, Mask mask) {
    const Words<WideWord> block = draw_wide(w, r, MOVE, load(w.walkers + first, mask));
    const Wide destinations = choose_destination(w, r, w.walkers + first, mask, block.a);
    each_element(mask, [&](i32 i) {
      const i32 person = w.walkers[first + i], cell = w.origin[person] = w.cell[person];
      const i32 destination = w.destination[person] = element(destinations, i);
      w.last_move[person] = w.walked_x[person] = w.walked_y[person] = 0;
      w.walk_word[person] = element((Wide)block.b, i);
      if (w.mu && destination) contend(w, r, cell_at_offset(w, cell, destination), person, element((Wide)block.c, i), element((Wide)block.d, i));
      movers.add_if(destination != 0, person);
    });
  });
  return movers.finish();
}

// Lists in `walkers` the movers whom friction does not hold.
RULE i32 apply_friction(const World& w, Replica& r, i32 movers) {
  const auto wanted = [&](i32 person) { return cell_at_offset(w, w.cell[person], w.destination[person]); };
  Collector walkers(r.team, w.walkers);
  for (i32 i : r.team.share(movers)) {
    const i32 person = w.movers[i];
    walkers.add_if(!w.mu || !friction_holds(w, r, winner_of(w, wanted(person))), person);
  }
  const i32 count = walkers.finish();
  if (w.mu) {
    for (i32 i : r.team.share(movers)) release(w, wanted(w.movers[i]));
    r.team.sync();
  }
  return count;
}

RULE void record_moves(const World& w, Replica& r, i32 movers) {
  for (i32 i : r.team.share(movers)) {
    const i32 person = w.movers[i], x = w.walked_x[person], y = w.walked_y[person];
    w.last_move[person] = x | y ? offset_at(w, x, y) : 0;
    if (!w.has_traces) continue;
    leave_trace(w, w.origin[person], w.trace * x);
    leave_trace(w, w.cells + w.origin[person], w.trace * y);
  }
  r.team.sync();
}

struct Fast {
  static RULE void begin(const World& w, Replica& r) {
    erase_traces(w, r);
    for (i32 person : r.team.share(w.people)) {
      w.free_pace[person] = 0xffffffffu / (u32)w.speed[person];
      w.time_left[person] = HALF_ROUND, w.last_move[person] = 0;
    }
  }

  static RULE void step(const World& w, Replica& r) {
    const i32 movers = run<choose_destinations>(w, r);
    if (w.minds_people) run<forget_people_around>(w, r);
    const i32 walkers = apply_friction(w, r, movers);
    walk(w, r, walkers);
    record_moves(w, r, movers);
    if (w.has_traces) run<decay_and_diffuse>(w, r);
  }
};

MODEL_KERNEL(Fast)
