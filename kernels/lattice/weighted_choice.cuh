// The factors by which the three floor fields weight a cell, and the draw of one cell with a
// probability proportional to its weight. The equations' numbers are those of the F.A.S.T. paper.
//
// A factor exp(x) is held as its exponent to base 2, x / ln 2, in fixed point. The twin's `declare`
// has divided each coupling constant by ln 2, and has scaled it for that format.
//
// Owns these fields of `w`: w_0, k_w, shuns_walls, wall_distance, k_s, k_d, trace_limit.
#pragma once
#include "core/random.cuh"
#include "space/static_field.cuh"

constexpr i32 EXPONENT_BITS = 12;     // the fractional bits of an exponent
constexpr i32 EXCLUDED = -(1 << 30);  // the exponent of a cell that is no candidate

// A distance and its coupling constant have 8 fractional bits each, so their product has 16.
template <class K, class T>
RULE T times_distance(K coupling, T distance) {
  return coupling * distance >> (16 - EXPONENT_BITS);
}

// Eq. 3, the static field: p_S = exp(-k_S S) [recalled], where S is the walking distance from the
// candidate to the person's exit [paper]. Only ratios of weights matter, so the code uses
// distance_gained = S(own cell) - S(candidate) in place of -S.
template <class T>
RULE T static_exponent(T k_s, T distance_gained) {
  return times_distance(k_s, clamp(distance_gained, -LARGEST_GAIN, LARGEST_GAIN));
}

// Eq. 4, the dynamic field: p_D = exp(k_D trace) [recalled]. In F.A.S.T., `trace` is
// D_x dx + D_y dy for the move (dx, dy). In the floor-field automaton it is the scalar D. `limit`
// keeps the product within 32 bits.
template <class T>
RULE T dynamic_exponent(T k_d, T trace, T limit) {
  return k_d * min(max(trace, -limit), limit);
}

// Eq. 6, walls: p_W = exp(-k_W W), where W = max(0, W_0 - the distance from the candidate to the
// nearest wall) [recalled]. That distance is 1 cell beside a wall. The paper's caption measures it
// from the agent, which would weight all candidates alike.
RULE i32 wall_exponent(const World& w, i32 k_w, i32 cell) {
  return -times_distance(k_w, max(w.w_0 - w.wall_distance[cell], 0));
}

// The best candidate weighs 2^WEIGHT_BITS, so that up to 441 candidates sum to less than 2^31.
constexpr i32 WEIGHT_BITS = 22;
constexpr i32 WEIGHTLESS = (WEIGHT_BITS << EXPONENT_BITS) + 1;  // the least shortfall of weight 0

// weight = 2^(WEIGHT_BITS - shortfall), where a candidate's shortfall is the highest exponent less
// its own. The whole part of the shortfall is a shift. For its fraction f, a cubic gives 2^-f to
// within 0.02 %: 1 - 0.6914 f + 0.2309 f^2 - 0.0395 f^3.
template <class T>
RULE T weight_of(T shortfall) {
  constexpr i32 CUBIC_BITS = 19;  // the fractional bits of the coefficients
  constexpr i32 C0 = 1 << CUBIC_BITS, C1 = 362495, C2 = 121057, C3 = 20720;
  const T f = shortfall & ((1 << EXPONENT_BITS) - 1);
  T power = C2 - (f * C3 >> EXPONENT_BITS);
  power = C1 - (f * power >> EXPONENT_BITS);
  power = C0 - (f * power >> EXPONENT_BITS);
  return power << (WEIGHT_BITS - CUBIC_BITS) >> min(shortfall >> EXPONENT_BITS, T{} + 31);
}

// Draws index i with probability weight_i / the sum of the weights: it is the first index at which
// the running sum passes a random threshold. The running sums overwrite `exponents`.
template <i32 Count>
RULE Wide draw_index(Wide (&exponents)[Count], WideWord word) {
  Wide highest = exponents[0], sum = {}, index = {};
  UNROLL
  for (i32 i = 1; i < Count; ++i) highest = max(highest, exponents[i]);
  UNROLL
  for (i32 i = 0; i < Count; ++i) exponents[i] = sum += weight_of(highest - exponents[i]);
  WideWord threshold, fraction;
  multiply(word, (WideWord)sum, threshold, fraction);
  UNROLL
  for (i32 i = 0; i < Count - 1; ++i) index = exponents[i] <= (Wide)threshold ? index + 1 : index;
  return index;
}
