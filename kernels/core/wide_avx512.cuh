// The operations of wide.cuh that need AVX-512's own instructions.
#pragma once

typedef u32 Mask;
constexpr Mask EVEN_ELEMENTS = 0b0101010101010101;

RULE Wide load(const i32* from, Mask mask) { return (Wide)_mm512_maskz_loadu_epi32(mask, from); }
RULE void store(i32* to, Wide values, Mask mask) {
  _mm512_mask_storeu_epi32(to, mask, (__m512i)values);
}
RULE Wide gather(const i32* from, Wide at, Mask mask) {
  return (Wide)_mm512_mask_i32gather_epi32(__m512i{}, mask, (__m512i)at, from, 4);
}
RULE Wide gather(const u8* from, Wide at, Mask mask) {
  return (Wide)_mm512_mask_i32gather_epi32(__m512i{}, mask, (__m512i)at, from, 1) & 255;
}
RULE Wide pack(Wide values, Mask mask) {
  return (Wide)_mm512_maskz_compress_epi32(mask, (__m512i)values);
}

// Adds the vector to itself, moved up by 1, 2, 4 and 8 elements.
RULE Wide running_sums(Wide v) {
  v += (Wide)_mm512_alignr_epi32((__m512i)v, __m512i{}, 15);
  v += (Wide)_mm512_alignr_epi32((__m512i)v, __m512i{}, 14);
  v += (Wide)_mm512_alignr_epi32((__m512i)v, __m512i{}, 12);
  return v + (Wide)_mm512_alignr_epi32((__m512i)v, __m512i{}, 8);
}

RULE Wide quads(const i32* from, const Wide& at, i32 i) {
  const __m512 half =
      _mm512_insertf32x4(_mm512_castps128_ps512(quad(from + at[i])), quad(from + at[i + 4]), 1);
  return (Wide)_mm512_insertf32x4(_mm512_insertf32x4(half, quad(from + at[i + 8]), 2),
                                  quad(from + at[i + 12]), 3);
}
template <i32 picks>
RULE Wide shuffle_quads(Wide a, Wide b) {
  return (Wide)_mm512_shuffle_ps((__m512)a, (__m512)b, picks);
}

RULE Wide counting() { return Wide{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}; }
RULE Mask is_less(Wide a, Wide b) { return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b); }
RULE Mask is_equal(Wide a, Wide b) { return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b); }
RULE Wide select(Mask mask, Wide yes, Wide no) {
  return (Wide)_mm512_mask_blend_epi32(mask, (__m512i)no, (__m512i)yes);
}
RULE i32 highest_of(Wide values) { return _mm512_reduce_max_epi32((__m512i)values); }
RULE WidePair multiply_even(WidePair a, WidePair b) {
  return (WidePair)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}
RULE WideWord even_and_odd(WidePair even, WidePair odd) {
  return (WideWord)select(EVEN_ELEMENTS, (Wide)even, (Wide)odd);
}
