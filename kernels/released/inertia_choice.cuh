#include "fast/destination_choice.cuh"
