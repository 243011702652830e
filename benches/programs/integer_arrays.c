// The twin of integer_arrays.mini.
#include "rounds.h"

static int least(int a, int b) { return a < b ? a : b; }

static int greatest(int a, int b) { return a > b ? a : b; }

static int *drawn(int length, int bound, Random *random) {
    int *values = allocate(length, sizeof *values);
    for (int i = 0; i < length; i++) values[i] = random_below(random, bound);
    return values;
}

static int count_primes(int limit) {
    bool *composite = allocate(limit, 1);
    int count = 0;
    for (int n = 2; n < limit; n++) {
        if (composite[n]) continue;
        count++;
        for (int multiple = 2 * n; multiple < limit; multiple += n) composite[multiple] = true;
    }
    free(composite);
    return count;
}

static int edit_distance(const int *a, int a_length, const int *b, int b_length) {
    int *above = allocate(b_length + 1, sizeof(int));
    int *row = allocate(b_length + 1, sizeof(int));
    for (int j = 0; j <= b_length; j++) above[j] = j;
    for (int i = 1; i <= a_length; i++) {
        row[0] = i;
        for (int j = 1; j <= b_length; j++) {
            int replace = above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
            row[j] = least(replace, least(above[j], row[j - 1]) + 1);
        }
        int *done = above;
        above = row;
        row = done;
    }
    int distance = above[b_length];
    free(above);
    free(row);
    return distance;
}

static int knapsack(const int *weights, const int *worths, int items, int capacity) {
    int *best = allocate(capacity + 1, sizeof(int));
    for (int item = 0; item < items; item++) {
        for (int room = capacity; room >= weights[item]; room--) {
            best[room] = greatest(best[room], best[room - weights[item]] + worths[item]);
        }
    }
    int worth = best[capacity];
    free(best);
    return worth;
}

static int64_t blend(int *signal, const int *noise, int length, int passes) {
    int64_t total = 0;
    for (int pass = 0; pass < passes; pass++) {
        for (int i = 0; i < length; i++) signal[i] = (3 * signal[i] + (noise[i] ^ pass)) >> 2;
        int sum = 0;
        for (int i = 0; i < length; i++) sum += signal[i];
        total += sum;
    }
    return total;
}

static uint64_t run(int round) {
    Random random = random_from(round);
    int *a = drawn(2500, 4, &random);
    int *b = drawn(2500, 4, &random);
    int *weights = drawn(500, 300, &random);
    int *worths = drawn(500, 1000, &random);
    int *signal = drawn(4000, 65536, &random);
    int *noise = drawn(4000, 65536, &random);
    uint64_t checksum = count_primes(3000000 + round);
    checksum = checksum * 31 + edit_distance(a, 2500, b, 2500);
    checksum = checksum * 31 + knapsack(weights, worths, 500, 30000);
    checksum = checksum * 31 + blend(signal, noise, 4000, 7000);
    free(a);
    free(b);
    free(weights);
    free(worths);
    free(signal);
    free(noise);
    return checksum;
}
