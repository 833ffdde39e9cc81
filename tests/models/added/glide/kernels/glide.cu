#include "core/launch.cuh"
#include "core/random.cuh"

struct Glide {
  static RULE void begin_replica(const World& w, Replica& r) {
    for (i32 person : r.team.share(w.people)) {
      const f32* start = w.start + 2 * below(draw(w, r, PLACE, person).a, w.starts);
      w.x[person] = start[0];
      w.y[person] = start[1];
    }
    r.team.sync();
  }

  static RULE void step_replica(const World& w, Replica& r) {
    for (i32 person : r.team.share(w.people)) {
      if (w.exit_step[person] != NEVER) continue;
      atomic_add((u64*)w.person_steps, 1ull);
      if ((w.x[person] += w.pace[0]) < w.goal[0]) continue;
      w.exit_step[person] = r.step + 1;
      w.exit_index[person] = 0;
    }
    r.team.sync();
    if (r.team.leads()) ++r.step, ++r.stamp;
    r.team.sync();
  }

  static RULE bool is_over(const World& w, Replica& r) {
    bool is_inside = false;
    for (i32 person : r.team.share(w.people)) is_inside |= w.exit_step[person] == NEVER;
    return !r.team.any(is_inside) || r.step >= w.max_steps;
  }

  static RULE void end_replica(const World&, Replica& r) { r.team.sync(); }
};

REPLICA_KERNEL(Glide)
