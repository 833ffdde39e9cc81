// Philox4x32-10 (Salmon et al. 2011), keyed by seed, replica, step, subject and purpose.
#pragma once
#include "core/wide.cuh"
#include "core/world.cuh"

// Every random stream. Append only: a number is part of every stored result.
enum Purpose : u32 { PLACE, TRAITS, EXIT_CHOICE, MOVE, TRACE, ROUTE, PASS, MODEL_OWN };

template <class Word> struct Words {
  Word a, b, c, d;
};
typedef Words<u32> Block;

template <class Word> RULE Words<Word> philox(Words<Word> x, u32 seed_low, u32 seed_high) {
  Word key_low = Word{} + seed_low, key_high = Word{} + seed_high;
  UNROLL for (i32 round = 0; round < 10; ++round) {
    Words<Word> next;
    multiply(x.c, Word{} + 0xCD9E8D57u, next.a, next.b);
    multiply(x.a, Word{} + 0xD2511F53u, next.c, next.d);
    x = {next.a ^ x.b ^ key_low, next.b, next.c ^ x.d ^ key_high, next.d};
    key_low += 0x9E3779B9u, key_high += 0xBB67AE85u;
  }
  return {opaque(x.a), opaque(x.b), opaque(x.c), opaque(x.d)};
}

// `serial` numbers the blocks of a subject that needs more than one in a step.
template <class Word> RULE Words<Word> draw_for(const World& w, const Replica& r, Purpose purpose, Word subject, Word serial) {
  return philox<Word>({subject, Word{} + (u32)r.step, (u32)purpose | serial << 8, Word{} + r.number}, w.seed_low, w.seed_high);
}

RULE Block draw(const World& w, const Replica& r, Purpose purpose, i32 subject, i32 serial = 0) {
  return draw_for<u32>(w, r, purpose, subject, serial);
}

RULE Words<WideWord> draw_wide(const World& w, const Replica& r, Purpose purpose, Wide subjects, i32 serial = 0) {
#if HAS_VECTORS  // a vector multiplies only every other element, so the two halves stay apart for all rounds
  const Words<WidePair> even = draw_for(w, r, purpose, (WidePair)subjects, WidePair{} + serial);
  const Words<WidePair> odd = draw_for(w, r, purpose, (WidePair)subjects >> 32, WidePair{} + serial);
  const auto join = [](WidePair even, WidePair odd) { return even_and_odd(even, odd << 32); };
  return {join(even.a, odd.a), join(even.b, odd.b), join(even.c, odd.c), join(even.d, odd.d)};
#else
  return draw(w, r, purpose, subjects, serial);
#endif
}

// The n-th further word from a drawn one: MurmurHash3's finaliser over a Weyl sequence.
template <class Word> RULE Word stir(Word word, i32 n) {
  word += 0x9E3779B9u * (u32)(n + 1);
  word = (word ^ word >> 16) * 0x85EBCA6Bu;
  word = (word ^ word >> 13) * 0xC2B2AE35u;
  return word ^ word >> 16;
}

RULE u32 below(u32 word, u32 bound) { return (u32)((u64)word * bound >> 32); }
RULE bool happens(u32 word, i32 probability) { return (i32)(word >> 16) < probability; }
