// What the C twins share: the loop over rounds, and the arithmetic that Java defines and C does not.
#ifndef ROUNDS_H
#define ROUNDS_H

#include <inttypes.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// One round of the benchmark's work. It gives a checksum.
static uint64_t run(int round);

// Zeroed memory, as from Java's new.
static inline void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (memory == NULL) abort();
    return memory;
}

// The sequence of java.util.Random.
typedef struct {
    uint64_t state;
} Random;

static inline Random random_from(uint64_t seed) { return (Random){seed ^ 0x5deece66dULL}; }

static inline int32_t random_bits(Random *random, int bits) {
    random->state = random->state * 0x5deece66dULL + 11;
    return (int32_t)(random->state << 16 >> (64 - bits));
}

static inline int32_t random_below(Random *random, int32_t bound) {
    if ((bound & (bound - 1)) == 0) return (int32_t)((int64_t)random_bits(random, 31) * bound >> 31);
    for (;;) {
        int32_t drawn = random_bits(random, 31);
        int32_t rest = drawn % bound;
        if ((int64_t)drawn - rest + (bound - 1) <= INT32_MAX) return rest;
    }
}

static inline double random_double(Random *random) {
    int64_t high = (int64_t)random_bits(random, 26) << 27;
    return (double)(high + random_bits(random, 27)) * 0x1p-53;
}

static inline uint64_t double_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int main(int count, char **arguments) {
    int rounds = count > 1 ? atoi(arguments[1]) : 1;
    for (int round = 0; round < rounds; round++) {
        int64_t start = nanoseconds();
        printf("%" PRId64 "\n", (int64_t)run(round));
        fprintf(stderr, "%" PRId64 "\n", nanoseconds() - start);
    }
    return 0;
}

#endif
