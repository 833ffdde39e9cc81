// Enough of CUDA to run the kernels' GPU branch on the host, with a CPU thread for each GPU thread.
//
// Shared memory is static, so one loaded copy of the library runs one block at a time, like a
// multiprocessor. Atomics are relaxed, as CUDA's are: only a barrier orders the threads.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define __CUDACC__ 1
#define __device__
#define __global__
#define __forceinline__ inline
#define __shared__ static
#define __launch_bounds__(...)

struct Dim {
  unsigned x;
};
static thread_local Dim threadIdx;
static Dim blockIdx, blockDim;
static unsigned long long* hot_state;  // the launch's dynamic shared memory

namespace shim {
enum Vote { YES = 1, WAITING = 2, RETURNED = 4 };

// Two barriers take turns. With one, ThreadSanitizer would order a thread that is slow to leave it
// after a thread that has already come round again, and miss their races.
static pthread_barrier_t barriers[2];
static int votes[3];
static thread_local unsigned meetings;

static int meet(int vote) {
  const unsigned turn = meetings++;
  __atomic_fetch_or(votes + turn % 3, vote, __ATOMIC_RELAXED);
  pthread_barrier_wait(barriers + turn % 2);
  const int all = __atomic_load_n(votes + turn % 3, __ATOMIC_RELAXED);
  if (threadIdx.x == 0) __atomic_store_n(votes + (turn + 2) % 3, 0, __ATOMIC_RELAXED);
  if (all & WAITING && all & RETURNED) {
    fputs("divergent barrier: some threads returned while others wait\n", stderr);
    abort();
  }
  return all;
}

template <class T, class Better> T keep_best(T* at, T value, Better better) {
  T old = __atomic_load_n(at, __ATOMIC_RELAXED);
  while (!__atomic_compare_exchange_n(at, &old, better(value, old) ? value : old, true, __ATOMIC_RELAXED,
                                      __ATOMIC_RELAXED)) {
  }
  return old;
}
}  // namespace shim

inline void __syncthreads() { shim::meet(shim::WAITING); }
inline int __syncthreads_or(int yes) { return shim::meet(shim::WAITING | (yes ? shim::YES : 0)) & shim::YES; }
inline int __ffs(int bits) { return __builtin_ffs(bits); }

template <class T> T atomicAdd(T* at, T value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
template <class T> T atomicOr(T* at, T value) { return __atomic_fetch_or(at, value, __ATOMIC_RELAXED); }
template <class T> T atomicMax(T* at, T value) { return shim::keep_best(at, value, [](T a, T b) { return a > b; }); }
template <class T> T atomicMin(T* at, T value) { return shim::keep_best(at, value, [](T a, T b) { return a < b; }); }

struct Binding;
extern "C" void advance_slots(const Binding* bindings, int* queue, int budget);

extern "C" void run_block(const Binding* bindings, int* queue, int budget, int block, int threads, int shared_bytes) {
  struct Member {
    const Binding* bindings;
    int *queue, budget;
    unsigned index;
    pthread_t thread;
  } team[1024];
  const auto run_member = [](void* argument) -> void* {
    const Member& member = *(Member*)argument;
    threadIdx.x = member.index;
    advance_slots(member.bindings, member.queue, member.budget);
    shim::meet(shim::RETURNED);
    return nullptr;
  };
  blockIdx.x = block, blockDim.x = threads;
  hot_state = (unsigned long long*)memset(malloc(shared_bytes), 113, shared_bytes);  // a block finds rubbish
  for (int& vote : shim::votes) vote = 0;
  for (auto& barrier : shim::barriers) pthread_barrier_init(&barrier, nullptr, threads);
  for (unsigned i = 0; i < blockDim.x; ++i) {
    team[i] = {bindings, queue, budget, i, {}};
    if (pthread_create(&team[i].thread, nullptr, run_member, team + i)) abort();
  }
  for (int i = 0; i < threads; ++i) pthread_join(team[i].thread, nullptr);
  for (auto& barrier : shim::barriers) pthread_barrier_destroy(&barrier);
  free(hot_state);
}
