// Asks a CPU to fetch a large crowd's memory ahead of time. The lists of walkers have too many gaps
// for the processor to predict what is read next.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

template <class... T>
RULE void prefetch(i32 index, const T*... arrays) {
#if ONE_THREAD
  (__builtin_prefetch(arrays + index), ...);
  asm volatile("");  // GCC would drop a lambda that only prefetches
#endif
}

// Call this at the portion of `people` that begins at `first`. `own` fetches the state of people
// far ahead in the list. `around` fetches the cells of nearer ones, whose state has come by then.
template <class Own, class Around>
RULE void prefetch_ahead(const World& w, const i32* people, i32 first, i32 count, Own own,
                         Around around) {
#if ONE_THREAD
  constexpr i32 STATE_LEAD = 10 * WIDTH, CELLS_LEAD = 4 * WIDTH;  // places ahead in the list
  constexpr i32 LEAST_PEOPLE = 8 * LARGE_CROWD;  // a smaller crowd is in the cache anyway
  if (w.people < LEAST_PEOPLE || first + STATE_LEAD + WIDTH > count) return;
  // Neighbours in the list mostly share the cache lines of their state, so every second will do.
  for (i32 i = 0; i < WIDTH; i += 2) own(people[first + STATE_LEAD + i]);
  for (i32 i = 0; i < WIDTH; ++i) around(people[first + CELLS_LEAD + i]);
#endif
}
