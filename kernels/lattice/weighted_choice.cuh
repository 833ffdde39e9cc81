// Drawing a cell with probability proportional to exp(exponent), in integers.
// Exponents are to base 2, with 12 fractional bits.
#pragma once
#include "core/random.cuh"

constexpr i32 EXCLUDED = -(1 << 30);  // the exponent of a cell that is no candidate
constexpr i32 WEIGHTLESS = 22 * 4096 + 1;  // the least shortfall whose weight is 0

// 2^(22 - shortfall). The cubic is within 0.02 %, and 500 weights sum to less than 2^31.
template <class T> RULE T weight_of(T shortfall) {
  const T fraction = shortfall & 4095;
  const T power = 524288 - (fraction * (362495 - (fraction * (121057 - (fraction * 20720 >> 12)) >> 12)) >> 12);
  return power << 3 >> min(shortfall >> 12, T{} + 31);
}

// The factors that the models share. Each bound keeps its product within 32 bits.
template <class T> RULE T static_exponent(T k_s, T distance_gained) { return k_s * clamp(distance_gained, -4095, 4095) >> 4; }
template <class T> RULE T dynamic_exponent(T k_d, T trace, T limit) { return k_d * min(max(trace, -limit), limit); }
RULE i32 wall_exponent(const World& w, i32 k_w, i32 cell) {
  return -(k_w * max(w.w_0 - w.wall_distance[cell], 0) >> 4);
}

// One draw for each element, among `Count` exponents.
template <i32 Count> RULE Wide draw_index(Wide (&exponents)[Count], WideWord word) {
  Wide highest = exponents[0], sum = {}, index = {};
  UNROLL for (i32 i = 1; i < Count; ++i) highest = max(highest, exponents[i]);
  UNROLL for (i32 i = 0; i < Count; ++i) exponents[i] = sum += weight_of(highest - exponents[i]);
  WideWord mark, fraction;
  multiply(word, (WideWord)sum, mark, fraction);
  UNROLL for (i32 i = 0; i < Count - 1; ++i) index = exponents[i] <= (Wide)mark ? index + 1 : index;
  return index;
}
