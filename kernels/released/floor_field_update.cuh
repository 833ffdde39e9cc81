#include "lattice/dynamic_field.cuh"
