// Random numbers from Philox4x32-10 (Salmon et al. 2011). A draw is a pure function of the seed,
// replica, time step, purpose and subject, so it does not depend on which thread asks, or when.
//
// Owns these fields of `w`: seed_low, seed_high.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

// Each purpose has its own stream. Add new ones at the end, because results depend on the numbers.
enum Purpose : u32 { PLACE, TRAITS, EXIT_CHOICE, MOVE, TRACE, ROUTE, PASS, MODEL_OWN };

// One draw gives a block of four independent 32-bit words.
template <class Word>
struct Words {
  Word a, b, c, d;
};
typedef Words<u32> Block;

// Philox's published multipliers, and the increments of its key: 2^32 times the fractional parts
// of the golden ratio and of the square root of 3.
constexpr u32 PHILOX_M0 = 0xD2511F53u, PHILOX_M1 = 0xCD9E8D57u;
constexpr u32 GOLDEN_RATIO = 0x9E3779B9u, ROOT_OF_THREE = 0xBB67AE85u;

template <class Word>
RULE Words<Word> philox(Words<Word> x, u32 seed_low, u32 seed_high) {
  Word key_low = Word{} + seed_low, key_high = Word{} + seed_high;
  UNROLL
  for (i32 pass = 0; pass < 10; ++pass) {
    Words<Word> next;
    multiply(x.c, Word{} + PHILOX_M1, next.a, next.b);
    multiply(x.a, Word{} + PHILOX_M0, next.c, next.d);
    x = {next.a ^ x.b ^ key_low, next.b, next.c ^ x.d ^ key_high, next.d};
    key_low += GOLDEN_RATIO;
    key_high += ROOT_OF_THREE;
  }
  return {opaque(x.a), opaque(x.b), opaque(x.c), opaque(x.d)};
}

// The subject is what the draw is for, such as a person. `serial` numbers the blocks of a subject
// that needs several in one time step. It shares a word with the purpose, which has the low byte.
template <class Word>
RULE Words<Word> draw_for(const World& w, const Replica& r, Purpose purpose, Word subject,
                          Word serial) {
  return philox<Word>(
      {subject, Word{} + (u32)r.step, (u32)purpose | serial << 8, Word{} + r.number}, w.seed_low,
      w.seed_high);
}

RULE Block draw(const World& w, const Replica& r, Purpose purpose, i32 subject, i32 serial = 0) {
  return draw_for<u32>(w, r, purpose, subject, serial);
}

RULE Words<WideWord> draw_wide(const World& w, const Replica& r, Purpose purpose, Wide subjects,
                               i32 serial = 0) {
#if HAS_VECTORS
  // A vector multiplies only every other element, so the even and odd subjects are drawn apart.
  const Words<WidePair> even = draw_for(w, r, purpose, (WidePair)subjects, WidePair{} + serial);
  const Words<WidePair> odd =
      draw_for(w, r, purpose, (WidePair)subjects >> 32, WidePair{} + serial);
  const auto join = [](WidePair even, WidePair odd) { return even_and_odd(even, odd << 32); };
  return {join(even.a, odd.a), join(even.b, odd.b), join(even.c, odd.c), join(even.d, odd.d)};
#else
  return draw(w, r, purpose, subjects, serial);
#endif
}

// The block of the i-th subject of `draw_wide`.
RULE Block block_at(const Words<WideWord>& blocks, i32 i) {
  const auto word = [&](const WideWord& words) { return (u32)element((Wide)words, i); };
  return {word(blocks.a), word(blocks.b), word(blocks.c), word(blocks.d)};
}

// Derives the n-th further word from a drawn one, more cheaply than a new draw. It is MurmurHash3's
// finaliser, with that hash's shifts and multipliers, applied to a Weyl sequence.
template <class Word>
RULE Word stir(Word word, i32 n) {
  word += GOLDEN_RATIO * (u32)(n + 1);
  word = (word ^ word >> 16) * 0x85EBCA6Bu;
  word = (word ^ word >> 13) * 0xC2B2AE35u;
  return word ^ word >> 16;
}

// A uniform whole number from 0 to bound - 1.
RULE u32 below(u32 word, u32 bound) { return (u32)((u64)word * bound >> 32); }
// A uniform fraction from 0 to ONE - 1.
RULE u32 fraction_of(u32 word) { return word >> (32 - FRACTION_BITS); }
// True with the given probability, of which ONE is certainty.
RULE bool happens(u32 word, i32 probability) { return (i32)fraction_of(word) < probability; }
