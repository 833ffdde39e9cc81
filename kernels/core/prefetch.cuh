// Asks a CPU for a large crowd's memory ahead of time. The lists of walkers have too many gaps for
// the processor to foresee it.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

template <class... T> RULE void prefetch(i32 index, const T*... arrays) {
#if ONE_THREAD
  (__builtin_prefetch(arrays + index), ...);
  asm volatile("");  // GCC would drop a lambda that only prefetches
#endif
}

// For the portion of `people` at `first`. `own` fetches a person's state, and `around`, some portions
// later, the cells that this state names.
template <class Own, class Around> RULE void prefetch_ahead(const World& w, const i32* people, i32 first, i32 count, Own own, Around around) {
#if ONE_THREAD
  if (w.people < 8 * LARGE_CROWD || first + 11 * WIDTH > count) return;
  for (i32 i = 0; i < WIDTH; i += 2) own(people[first + 10 * WIDTH + i]);
  for (i32 i = 0; i < WIDTH; ++i) around(people[first + 4 * WIDTH + i]);
#endif
}
