// The team of threads that advances one replica: a thread block on a GPU, and one thread on a CPU.
// A rule written with `Team`, `Collector` and these atomics runs on both. Code that is tuned for
// one of the two tests ONE_THREAD.
#pragma once

typedef signed char i8;
typedef unsigned char u8;
typedef short i16;
typedef unsigned short u16;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;

// RULE marks every function of a kernel: it is inlined, and on a GPU it is device code.
#ifdef __CUDACC__
#define RULE __device__ __forceinline__
#define ONE_THREAD 0
#else
#define RULE inline __attribute__((always_inline))
#define ONE_THREAD 1
#endif

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define UNROLL _Pragma("unroll")
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif

// A GPU's compiler unrolls loops freely, which can take more registers than a thread has. ROLLED
// forbids that.
#ifdef __CUDA_ARCH__
#define ROLLED _Pragma("unroll 1")
#define UNROLL_ON_CPU ROLLED
#else
#define ROLLED
#define UNROLL_ON_CPU UNROLL
#endif

template <class T>
RULE T min(T a, T b) {
  return b < a ? b : a;
}
template <class T>
RULE T max(T a, T b) {
  return a < b ? b : a;
}
template <class T>
RULE T clamp(T value, i32 low, i32 high) {
  return min(max(value, T{} + low), T{} + high);
}
template <class T>
RULE T abs(T value) {
  return value < 0 ? -value : value;
}
RULE i32 sign(i32 value) { return (value > 0) - (value < 0); }
template <class T>
RULE T squared_length(T x, T y) {
  return x * x + y * y;
}
template <class T>
RULE T all_ones_if_negative(T value) {
  return value >> 31;
}

// Makes a GPU's compiler finish a value here and forget where it came from. It would otherwise keep
// the parts of an address in twice the registers, and unroll every loop over a Share.
template <class T>
RULE T opaque(T value) {
#ifdef __CUDA_ARCH__
  if constexpr (sizeof(T) == 8)
    asm volatile("" : "+l"(value));
  else
    asm volatile("" : "+r"(value));
#endif
  return value;
}

// The indices below `stop` that fall to one thread, for a range-based loop.
struct Share {
  i32 index, stop, stride;
  RULE Share begin() const { return *this; }
  RULE Share end() const { return *this; }
  RULE bool operator!=(const Share&) const { return index < stop; }
  RULE void operator++() { index = opaque(index + stride); }
  RULE i32 operator*() const { return index; }
};

#if ONE_THREAD

// `leads` is true for one thread, the leader. `share` deals a loop's indices out to the threads.
// `sync` is a barrier, and so are the last three methods, which give all threads the same answer.
struct Team {
  RULE bool leads() const { return true; }
  RULE Share share(i32 count) const { return {0, count, 1}; }
  RULE void sync() const {}
  RULE i32 from_leader(i32 value) const { return value; }
  RULE bool any(bool value) const { return value; }
  RULE i32 highest(i32 value) const { return value; }
};

// Fills a list from all threads, in no fixed order. The list needs room for one extra item.
struct Collector {
  i32* items;
  i32 count;
  RULE Collector(Team&, i32* list) : items(list), count(0) {}
  RULE void add_if(bool wanted, i32 item) {
    items[count] = item;
    count += wanted;
  }
  RULE i32 finish() { return count; }
};

// The team's atomics return the old value. With one thread they are plain arithmetic.
template <class T>
RULE T atomic_add(T* at, T value) {
  T old = *at;
  *at = old + value;
  return old;
}
template <class T>
RULE T atomic_or(T* at, T value) {
  T old = *at;
  *at = old | value;
  return old;
}
template <class T>
RULE T atomic_max(T* at, T value) {
  T old = *at;
  *at = max(old, value);
  return old;
}
template <class T>
RULE T atomic_min(T* at, T value) {
  T old = *at;
  *at = min(old, value);
  return old;
}
template <class T>
RULE T atomic_load(const T* at) {
  return *at;
}
template <class T>
RULE void atomic_store(T* at, T value) {
  *at = value;
}

// These two are shared between teams, so they are real atomics on a CPU too.
RULE i32 global_add(i32* at, i32 value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
RULE void global_add(i64* at, i64 value) { __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }

RULE i32 lowest_bit(u32 bits) { return __builtin_ctz(bits); }

#else

__shared__ i32 team_message, team_tally, team_last_tally;

struct Team {
  RULE bool leads() const { return threadIdx.x == 0; }
  RULE Share share(i32 count) const { return {opaque((i32)threadIdx.x), count, (i32)blockDim.x}; }
  RULE void sync() const { __syncthreads(); }
  RULE i32 from_leader(i32 value) const {
    if (leads()) team_message = value;
    sync();
    value = team_message;
    sync();
    return value;
  }
  RULE bool any(bool value) const { return __syncthreads_or(value); }
  RULE i32 highest(i32 value) const {
    if (leads()) team_message = value;
    sync();
    atomicMax(&team_message, value);
    sync();
    value = team_message;
    sync();
    return value;
  }
};

// Only one Collector may be open at a time, because all share one tally. `finish` is a barrier.
struct Collector {
  const Team team;
  i32* items;
  RULE Collector(Team& threads, i32* list) : team(threads), items(list) {}
  RULE void add_if(bool wanted, i32 item) {
    if (wanted) items[atomicAdd(&team_tally, 1)] = item;
  }
  RULE i32 finish() {
    team.sync();
    if (team.leads()) {
      team_last_tally = team_tally;
      team_tally = 0;
    }
    team.sync();
    return team_last_tally;
  }
};

template <class T>
RULE T atomic_add(T* at, T value) {
  return atomicAdd(at, value);
}
template <class T>
RULE T atomic_or(T* at, T value) {
  return atomicOr(at, value);
}
template <class T>
RULE T atomic_max(T* at, T value) {
  return atomicMax(at, value);
}
template <class T>
RULE T atomic_min(T* at, T value) {
  return atomicMin(at, value);
}
#ifdef __CUDA_ARCH__
template <class T>
RULE T atomic_load(const T* at) {
  return *(const volatile T*)at;
}
template <class T>
RULE void atomic_store(T* at, T value) {
  *(volatile T*)at = value;
}
#else  // a block emulated by host threads, where volatile is not atomic
template <class T>
RULE T atomic_load(const T* at) {
  return __atomic_load_n(at, __ATOMIC_RELAXED);
}
template <class T>
RULE void atomic_store(T* at, T value) {
  __atomic_store_n(at, value, __ATOMIC_RELAXED);
}
#endif

RULE i32 global_add(i32* at, i32 value) { return atomicAdd(at, value); }
RULE void global_add(i64* at, i64 value) { atomicAdd((u64*)at, (u64)value); }

RULE i32 lowest_bit(u32 bits) { return __ffs(bits) - 1; }

#endif
