// The floor-field automaton with a spatial game (von Schantz and Ehtamo).
// Its NumPy twin is gpusim/models/game.py.
#include "game/best_response.cuh"
#include "core/launch.cuh"
#include "game/queue_position.cuh"
#include "lattice/single_step.cuh"

struct ByStrategy {
  static RULE i32 of(const World& w, i32 person) { return 2 * w.group_of[person] + w.impatient[person]; }
};

RULE void count_impatient(const World& w, Replica& r) {
  i32 impatient = 0;
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i];
    impatient += w.impatient[person];
    if (r.step == 0) w.impatient_at_start[person] = w.impatient[person];
  }
  if (impatient) atomic_add((u64*)w.impatient_steps, (u64)impatient);
  if (r.step % w.sample_every) return;
  if (impatient) global_add(w.impatient_by_sample + r.step / w.sample_every, (i64)impatient);
  if (r.team.leads()) global_add(w.inside_by_sample + r.step / w.sample_every, (i64)r.inside);
}

struct Game {
  static RULE void begin(const World& w, Replica& r) {
    erase_traces(w, r);
    for (i32 person : r.team.share(w.people)) w.impatient[person] = 0;
  }

  static RULE void step(const World& w, Replica& r) {
    if (r.step == 0 || !w.frozen) {
      count_people_ahead(w, r);
      play_to_equilibrium(w, r);
    }
    count_impatient(w, r);
    single_step<ByStrategy>(w, r);
  }
};

MODEL_KERNEL(Game)
