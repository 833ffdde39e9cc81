#include "space/occupancy_traversal.cuh"
