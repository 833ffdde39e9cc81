#include "engine.cuh"
#include "single_step.cuh"

struct ByParity {
  static RULE i32 of(const World&, i32 person) { return person % 2; }
};

struct Drift {
  static RULE void begin(const World& w, Replica& r) { erase_traces(w, r); }
  static RULE void step(const World& w, Replica& r) { single_step<ByParity>(w, r); }
};

MODEL_KERNEL(Drift)
