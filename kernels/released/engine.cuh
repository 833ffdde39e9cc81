#include "lattice/automaton.cuh"
