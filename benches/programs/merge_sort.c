// The twin of merge_sort.mini.
#include "rounds.h"

static void merge(int32_t *values, int32_t *scratch, int from, int middle, int to) {
    memcpy(scratch + from, values + from, (middle - from) * sizeof *values);
    int left = from, right = middle, out = from;
    while (left < middle && right < to) {
        if (scratch[left] <= values[right]) {
            values[out++] = scratch[left++];
        } else {
            values[out++] = values[right++];
        }
    }
    while (left < middle) values[out++] = scratch[left++];
}

static void sort(int32_t *values, int32_t *scratch, int from, int to) {
    if (to - from < 2) return;
    int middle = (from + to) >> 1;
    sort(values, scratch, from, middle);
    sort(values, scratch, middle, to);
    merge(values, scratch, from, middle, to);
}

static uint64_t run(int round) {
    Random random = random_from(round);
    int length = 400000;
    int32_t *values = allocate(length, sizeof *values);
    int32_t *scratch = allocate(length, sizeof *scratch);
    for (int i = 0; i < length; i++) values[i] = random_bits(&random, 32);
    sort(values, scratch, 0, length);
    uint64_t checksum = 0;
    for (int i = 0; i < length; i++) checksum = checksum * 31 + values[i];
    free(values);
    free(scratch);
    return checksum;
}
