#ifndef MBRTU_SIM_RANDOM_H
#define MBRTU_SIM_RANDOM_H

#include <stdint.h>

/* SplitMix64: any seed will do, and runs repeat on every platform. `limit` is not 0. */
static inline uint32_t random_below(uint64_t *state, uint32_t limit) {
    uint64_t mixed = *state += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return (uint32_t)((mixed ^ mixed >> 31) % limit);
}

#endif
