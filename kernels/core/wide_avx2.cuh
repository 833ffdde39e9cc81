// The operations of wide.cuh that need AVX2's own instructions.
#pragma once

constexpr u32 ALL_EIGHT = 0b11111111, ODD_ELEMENTS = 0b10101010;

// AVX2 has no mask registers. A Mask holds both a bit and a sign for each element, and the compiler
// drops whichever form is not used.
struct Mask {
  u32 bits;
  Wide signs;
  RULE Mask(u32 bits)
      : bits(bits),
        signs((Wide)((WideWord{} + bits) << WideWord{31, 30, 29, 28, 27, 26, 25, 24})) {}
  RULE explicit Mask(Wide signs) : bits(_mm256_movemask_ps((__m256)signs)), signs(signs) {}
  RULE operator u32() const { return bits; }
  RULE Mask operator&(Mask other) const { return Mask(signs & other.signs); }
  RULE void operator&=(Mask other) { *this = *this & other; }
};

RULE Wide load(const i32* from, Mask mask) {
  return __builtin_constant_p(mask.bits) && mask.bits == ALL_EIGHT
             ? load(from)
             : (Wide)_mm256_maskload_epi32(from, (__m256i)mask.signs);
}
RULE void store(i32* to, Wide values, Mask mask) {  // a masked store is slow on AMD
  mask.bits == ALL_EIGHT ? store(to, values)
                         : _mm256_maskstore_epi32(to, (__m256i)mask.signs, (__m256i)values);
}
RULE Wide gather(const i32* from, Wide at, Mask mask) {
  return (Wide)_mm256_mask_i32gather_epi32(__m256i{}, from, (__m256i)at, (__m256i)mask.signs, 4);
}
RULE Wide gather(const u8* from, Wide at, Mask mask) {
  return (Wide)_mm256_mask_i32gather_epi32(__m256i{}, (const i32*)from, (__m256i)at,
                                           (__m256i)mask.signs, 1) &
         255;
}

// For each mask, the indices of its elements in rising order, with four bits for each.
constexpr struct Packings {
  u32 places[256] = {};
  constexpr Packings() {
    for (u32 mask = 1; mask < 256; ++mask) {
      places[mask] = places[mask & (mask - 1)] << 4 | __builtin_ctz(mask);
    }
  }
} PACKINGS;

RULE Wide pack(Wide values, Mask mask) {
  const Wide places =
      (Wide{} + (i32)PACKINGS.places[mask.bits]) >> Wide{0, 4, 8, 12, 16, 20, 24, 28};
  return (Wide)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)places);
}

// The byte shifts sum within each half. The last line adds the lower half's total to the upper.
RULE Wide running_sums(Wide v) {
  v += (Wide)_mm256_slli_si256((__m256i)v, 4);
  v += (Wide)_mm256_slli_si256((__m256i)v, 8);
  return v + (Wide{0, 0, 0, 0, -1, -1, -1, -1} & v[3]);
}

RULE Wide quads(const i32* from, const Wide& at, i32 i) {
  return (Wide)_mm256_set_m128(quad(from + at[i + 4]), quad(from + at[i]));
}
template <i32 picks>
RULE Wide shuffle_quads(Wide a, Wide b) {
  return (Wide)_mm256_shuffle_ps((__m256)a, (__m256)b, picks);
}

RULE Wide counting() { return Wide{0, 1, 2, 3, 4, 5, 6, 7}; }
RULE Mask is_less(Wide a, Wide b) { return Mask(a < b); }
RULE Mask is_equal(Wide a, Wide b) { return Mask(a == b); }
RULE Wide select(Mask mask, Wide yes, Wide no) {
  return (Wide)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)mask.signs);
}
// Compares each element with the other half, then the other pair, and then its neighbour.
RULE i32 highest_of(Wide v) {
  v = max(v, (Wide)_mm256_permute2x128_si256((__m256i)v, (__m256i)v, 1));
  v = max(v, (Wide)_mm256_shuffle_epi32((__m256i)v, _MM_SHUFFLE(1, 0, 3, 2)));
  return max(v, (Wide)_mm256_shuffle_epi32((__m256i)v, _MM_SHUFFLE(2, 3, 0, 1)))[0];
}
RULE WidePair multiply_even(WidePair a, WidePair b) {
  return (WidePair)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}
RULE WideWord even_and_odd(WidePair even, WidePair odd) {
  return (WideWord)_mm256_blend_epi32((__m256i)even, (__m256i)odd, ODD_ELEMENTS);
}
