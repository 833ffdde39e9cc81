// Names of the first release, for models that include headers without their folders.
// The files beside this one stand for headers that have been renamed since.
#pragma once
#include "core/team.cuh"

#define ONE_LANE ONE_THREAD
template <class T>
RULE T lesser(T a, T b) {
  return min(a, b);
}
template <class T>
RULE T greater(T a, T b) {
  return max(a, b);
}
template <class T>
RULE T magnitude(T value) {
  return abs(value);
}
