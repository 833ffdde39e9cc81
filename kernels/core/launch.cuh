// The launch. Each team owns a slot of state, and takes replicas from a queue that all share, so
// a finished replica frees its slot at once. A launch ends after a bounded number of steps.
//
// The launch knows nothing of how people move. REPLICA_KERNEL(Life) makes a kernel of a struct with
// these static functions, each of which takes (w, r) and is called by all threads of the team:
//   begin_replica  places the people, resets the state of the slot, and ends with a barrier
//   step_replica   advances r.step and r.stamp by one, and ends with a barrier
//   is_over        gives all threads the same answer
//   end_replica    writes the last results, and ends with a barrier
#pragma once
#include "core/world.cuh"

// The entries of the queue, and those of a slot's `progress`, which keeps its Replica between
// launches.
enum Queue { TAKEN, FINISHED, FIRST_REPLICA, ROWS };
enum Progress { RUNNING, ROW, STEP, STAMP, INSIDE, EPOCH, VERSION };

// No rule blocks a cell this many stamps ahead, so each replica begins with every cell free.
constexpr i32 STAMPS_BETWEEN_REPLICAS = 64;

// A slot begins with a cache line of 64 bytes for `progress`. The hot state follows, which is the
// part that a GPU copies to shared memory.
RULE u64* hot_home(const World& w) { return (u64*)w.progress + 8; }

RULE void copy_words(const Team& team, u64* to, const u64* from, i32 bytes) {
  for (i32 i : team.share(bytes / 8)) to[i] = from[i];
}

// Returns whether the slot still has work. The host renews the state before stamps can overflow.
// For the launch, the slot's first `hot_bytes` live in `shared`; on a CPU there are none.
template <class Life>
RULE bool advance(World& w, Replica& r, const Binding* bindings, i32* queue, i32 slot, i32 budget,
                  u64* shared) {
  const Team team = {};
  const auto bind = [&](i32 row, i32 version) {
    const i64 home = (i64)hot_home(w);
    w.bind(team, bindings, slot, row, version, home, ONE_THREAD ? 0 : w.hot_bytes,
           (i64)shared - home);
  };
  w.bind(team, bindings, slot, 0, 0, 0, 0, 0);
  if (!ONE_THREAD) copy_words(team, shared, hot_home(w), w.hot_bytes);
  bool running = w.progress[RUNNING];
  if (team.leads()) {
    r = {team,
         (u32)(queue[FIRST_REPLICA] + w.progress[ROW]),
         w.progress[STEP],
         w.progress[STAMP],
         w.progress[INSIDE],
         w.progress[EPOCH],
         w.progress[VERSION]};
  }
  bind(w.progress[ROW], w.progress[VERSION]);

  for (; budget > 0; --budget) {
    if (running) {
      Life::step_replica(w, r);
      if (r.version != w.version) bind(r.number - queue[FIRST_REPLICA], r.version);
    } else {
      const i32 row = team.from_leader(team.leads() ? global_add(queue + TAKEN, 1) : 0);
      if (row >= queue[ROWS]) break;
      if (team.leads()) {
        r.number = queue[FIRST_REPLICA] + row;
        r.step = r.epoch = r.version = 0;
        r.stamp += STAMPS_BETWEEN_REPLICAS;
      }
      bind(row, 0);
      run<Life::begin_replica>(w, r);
    }
    running = !Life::is_over(w, r);
    if (running) continue;
    run<Life::end_replica>(w, r);
    if (team.leads()) global_add(queue + FINISHED, 1);
  }

  team.sync();
  if (!ONE_THREAD) copy_words(team, hot_home(w), shared, w.hot_bytes);
  if (team.leads()) {
    w.progress[RUNNING] = running;
    w.progress[ROW] = running ? r.number - queue[FIRST_REPLICA] : 0;
    w.progress[EPOCH] = r.epoch;
    w.progress[VERSION] = r.version;
    w.progress[STEP] = r.step;
    w.progress[STAMP] = r.stamp;
    w.progress[INSIDE] = r.inside;
  }
  return budget == 0;
}

#if ONE_THREAD
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif
#define REPLICA_KERNEL(Life)                                                                      \
  extern "C" EXPORT i32 advance_slot(const Binding* bindings, i32* queue, i32 budget, i32 slot) { \
    World w;                                                                                      \
    Replica r;                                                                                    \
    return advance<Life>(w, r, bindings, queue, slot, budget, nullptr);                           \
  }
#else
#ifdef __CUDA_ARCH__  // host threads that emulate a block bring their own
extern __shared__ u64 hot_state[];
#endif
// Four blocks of 256 threads leave a thread 64 registers.
#define REPLICA_KERNEL(Life)                                             \
  extern "C" __global__ void __launch_bounds__(256, 4)                   \
      advance_slots(const Binding* bindings, i32* queue, i32 budget) {   \
    __shared__ World w;                                                  \
    __shared__ Replica r;                                                \
    if (threadIdx.x == 0) team_tally = 0;                                \
    advance<Life>(w, r, bindings, queue, blockIdx.x, budget, hot_state); \
  }
#endif
