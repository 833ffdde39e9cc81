// Runs a batch outside Python, where sanitizers work. Each array of each slot is an allocation of
// its own, so an overrun meets a red zone and not the next array. Only the hot state lies together.
//
// Usage: driver THREADS BUDGET FIRST_REPLICA REPLICAS HOT_BYTES LIBRARY... < fields > results
// Each library is one slot, and they run at the same time.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include <thread>
#include <vector>

enum Kind { NUMBER, TABLE, STATE, RESULT, HOT };
constexpr int PROGRESS_BYTES = 64;  // ahead of the hot state
struct Field {
  long long kind, size, stride;  // a NUMBER's `size` is its value, and a HOT one's its offset
  // `stride` is from row to row of a RESULT, and from version to version of a NUMBER or a TABLE.
};
struct Binding {
  long long start, slot_stride, row_stride, version_stride;
};
using RunBlock = void (*)(const Binding*, int* queue, int budget, int block, int threads, int shared_bytes);

int main(int count, char** arguments) {
  if (count < 7) return puts("usage: driver THREADS BUDGET FIRST_REPLICA REPLICAS HOT_BYTES LIBRARY..."), 0;
  const int threads = atoi(arguments[1]), budget = atoi(arguments[2]), slots = count - 6;
  const int hot_bytes = atoi(arguments[5]), home_bytes = PROGRESS_BYTES + hot_bytes;
  const long long homes = (long long)calloc(slots, home_bytes);
  std::vector<int> queue = {0, 0, atoi(arguments[3]), atoi(arguments[4])};

  std::vector<RunBlock> kernels;
  for (int slot = 0; slot < slots; ++slot) {
    void* library = dlopen(arguments[6 + slot], RTLD_NOW);
    if (!library) return fputs(dlerror(), stderr), 1;
    kernels.push_back((RunBlock)dlsym(library, "run_block"));
  }

  std::vector<std::vector<Binding>> bindings(slots);
  std::vector<std::pair<void*, long long>> results;
  for (Field field; fread(&field, sizeof field, 1, stdin);) {
    void* shared = field.kind == TABLE || field.kind == RESULT ? malloc(field.size) : nullptr;
    if (shared && field.size && !fread(shared, field.size, 1, stdin)) return 1;
    if (field.kind == RESULT) results.push_back({shared, field.size});
    for (auto& own : bindings) {
      void* array = field.kind == STATE ? calloc(field.size, 1) : shared;
      if (field.kind == HOT) own.push_back({homes + field.size, home_bytes, 0, 0});
      else if (field.kind == RESULT) own.push_back({(long long)array, 0, field.stride, 0});
      else own.push_back({field.kind == NUMBER ? field.size : (long long)array, 0, 0, field.stride});
    }
  }

  while (queue[1] < queue[3]) {
    std::vector<std::thread> blocks;
    for (int slot = 0; slot < slots; ++slot) {
      blocks.emplace_back(kernels[slot], bindings[slot].data(), queue.data(), budget, slot, threads, hot_bytes);
    }
    for (auto& block : blocks) block.join();
  }
  for (auto [array, size] : results) fwrite(array, 1, size, stdout);
}
