// The floor-field automaton with friction (Schadschneider, Kirchner and others).
// Its NumPy twin is gpusim/models/floor_field.py.
#include "core/launch.cuh"
#include "lattice/single_step.cuh"

struct ByGroup {
  static RULE i32 of(const World& w, i32 person) { return w.group_of[person]; }
};

struct FloorField {
  static RULE void begin(const World& w, Replica& r) { erase_traces(w, r); }
  static RULE void step(const World& w, Replica& r) { single_step<ByGroup>(w, r); }
};

MODEL_KERNEL(FloorField)
