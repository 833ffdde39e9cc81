// A `Wide` is WIDTH integers at once: a vector register on a CPU that has them, and otherwise one
// plain integer, as on a GPU. To read a rule, take every Wide for one integer, and every Mask for
// one bool. Arithmetic, `min`, `max` and `clamp` are written in the same way for both.
//
// A Mask has a bit for each element, and `load`, `store` and `gather` skip the elements outside it.
// `select` is `mask ? yes : no`, and `pack` moves the masked elements to the front. `counting` is
// 0, 1, 2 and so on. A `gather` of bytes reads three bytes too many, which a grid's margin allows.
#pragma once
#include "core/team.cuh"

#if ONE_THREAD && defined(__AVX2__)
#define HAS_VECTORS 1
#include <immintrin.h>
#ifdef __AVX512F__
constexpr i32 WIDTH = 16;
#else
constexpr i32 WIDTH = 8;
#endif
typedef i32 Wide __attribute__((vector_size(4 * WIDTH)));
typedef u32 WideWord __attribute__((vector_size(4 * WIDTH)));
typedef u64 WidePair __attribute__((vector_size(4 * WIDTH)));

RULE Wide load(const i32* from) {
  Wide values;
  __builtin_memcpy(&values, from, sizeof values);
  return values;
}
RULE void store(i32* to, Wide values) { __builtin_memcpy(to, &values, sizeof values); }
RULE i32 element(const Wide& values, i32 index) { return values[index]; }
RULE void set_element(Wide& values, i32 index, i32 value) { values[index] = value; }

// `shuffle_quads` takes two integers from a quad of `a`, and then the same two from one of `b`.
enum QuadPicks {
  FIRST_TWO = _MM_SHUFFLE(1, 0, 1, 0),
  LAST_TWO = _MM_SHUFFLE(3, 2, 3, 2),
  EVEN_TWO = _MM_SHUFFLE(2, 0, 2, 0),
  ODD_TWO = _MM_SHUFFLE(3, 1, 3, 1),
};

// A quad is four consecutive integers. `quads` loads one from each of at[i], at[i + 4] and so on.
RULE __m128 quad(const i32* from) { return _mm_loadu_ps((const float*)from); }

#ifdef __AVX512F__
#include "core/wide_avx512.cuh"
#else
#include "core/wide_avx2.cuh"
#endif

RULE i32 count_of(u32 mask) { return __builtin_popcount(mask); }
// A comparison of vectors gives -1 where it holds.
RULE Wide one_if(Wide condition) { return -condition; }
RULE Mask mask_of(Wide condition) { return is_less(condition, Wide{}); }

// Reads from[at - 1], from[at] and from[at + 1], for less than the cost of one gather. It also
// touches from[at + 2].
RULE void gather_three(const i32* from, const Wide& at, Wide& before, Wide& middle, Wide& after) {
  const Wide a = quads(from - 1, at, 0), b = quads(from - 1, at, 1);
  const Wide c = quads(from - 1, at, 2), d = quads(from - 1, at, 3);
  const Wide ab = shuffle_quads<FIRST_TWO>(a, b), cd = shuffle_quads<FIRST_TWO>(c, d);
  before = shuffle_quads<EVEN_TWO>(ab, cd);
  middle = shuffle_quads<ODD_TWO>(ab, cd);
  after = shuffle_quads<EVEN_TWO>(shuffle_quads<LAST_TWO>(a, b), shuffle_quads<LAST_TWO>(c, d));
}

// `multiply` gives the high and the low word of a 64-bit product. In a WidePair, only the low half
// of each 64-bit element counts.
RULE void multiply(WidePair a, WidePair b, WidePair& high, WidePair& low) {
  low = multiply_even(a, b);
  high = low >> 32;
}

RULE void multiply(WideWord a, WideWord b, WideWord& high, WideWord& low) {
  const WidePair even = multiply_even((WidePair)a, (WidePair)b);
  const WidePair odd = multiply_even((WidePair)a >> 32, (WidePair)b >> 32);
  high = even_and_odd(even >> 32, odd);
  low = even_and_odd(even, odd << 32);
}

#else
#define HAS_VECTORS 0
constexpr i32 WIDTH = 1;
typedef i32 Wide;
typedef u32 WideWord;
typedef u32 Mask;

RULE i32 element(Wide values, i32) { return values; }
RULE void set_element(Wide& values, i32, i32 value) { values = value; }
RULE Wide load(const i32* from, Mask mask = 1) { return mask ? *from : 0; }
RULE void store(i32* to, Wide values, Mask mask = 1) {
  if (mask) *to = values;
}
template <class T>
RULE Wide gather(const T* from, Wide at, Mask mask) {
  return mask ? from[at] : 0;
}
RULE Wide pack(Wide values, Mask) { return values; }
RULE Wide running_sums(Wide values) { return values; }
RULE Wide counting() { return 0; }
RULE i32 count_of(Mask mask) { return mask; }
RULE Wide one_if(bool condition) { return condition; }
RULE Mask mask_of(bool condition) { return condition; }
RULE Mask is_less(Wide a, Wide b) { return a < b; }
RULE Mask is_equal(Wide a, Wide b) { return a == b; }
RULE Wide select(Mask mask, Wide yes, Wide no) { return mask ? yes : no; }
RULE i32 highest_of(Wide values) { return values; }
#endif

RULE void multiply(u32 a, u32 b, u32& high, u32& low) {
  const u64 product = (u64)a * b;
  high = (u32)(product >> 32);
  low = (u32)product;
}

constexpr u32 ALL_ELEMENTS = (1 << WIDTH) - 1;

// Keeps an index into several arrays in one register. GCC would make a pointer for each, and spill.
RULE i64 as_index(i64 index) {
#if HAS_VECTORS
  asm("" : "+r"(index));
#endif
  return index;
}

RULE Wide wide(i32 value) { return Wide{} + value; }
// Negative where the bit is set.
RULE Wide bit_as_sign(Wide values, i32 bit) { return (Wide)((WideWord)values << (31 - bit)); }
RULE Mask has_bit(Wide values, i32 bit) { return is_less(bit_as_sign(values, bit), Wide{}); }
RULE Mask first_elements(i32 count) { return (1u << min(count, WIDTH)) - 1; }

// Calls visit(i) for each element i of the mask.
template <class Visit>
RULE void each_element(u32 mask, Visit visit) {
  for (; mask; mask &= mask - 1) visit(WIDTH > 1 ? lowest_bit(mask) : 0);
}

// Holds value(i) in each element i of the mask, and 0 elsewhere.
template <class Value>
RULE Wide wide_of(Mask mask, Value value) {
  Wide values = {};
  each_element(mask, [&](i32 i) { set_element(values, i, value(i)); });
  return values;
}

// Appends the masked items. A CPU writes all WIDTH elements, so the list needs room for that many
// more.
RULE void add_each(Collector& list, Mask mask, Wide items) {
#if ONE_THREAD
  store(list.items + list.count, pack(items, mask));
  list.count += count_of(mask);
#else
  list.add_if(mask, items);
#endif
}

// Deals a list out to the threads in portions of WIDTH items, as visit(first index, mask).
template <class Visit>
RULE void each_portion(const Team& team, i32 count, Visit visit) {
  for (i32 portion : team.share((count + WIDTH - 1) / WIDTH)) {
    visit(portion * WIDTH, first_elements(WIDTH > 1 ? count - portion * WIDTH : 1));
  }
}

// The same, but faster for a short `visit`: the mask of all but the last portion is a constant.
template <class Visit>
RULE void each_portion_unmasked(const Team& team, i32 count, Visit visit) {
  for (i32 portion : team.share(count / WIDTH)) visit(portion * WIDTH, Mask(ALL_ELEMENTS));
  if (count % WIDTH) visit(count - count % WIDTH, first_elements(count % WIDTH));
}
