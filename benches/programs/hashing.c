// The twin of hashing.mini.
#include "rounds.h"

static int32_t crc(const uint8_t *data, int length) {
    uint32_t table[256] = {0};
    for (uint32_t i = 0; i < 256; i++) {
        uint32_t entry = i;
        for (int bit = 0; bit < 8; bit++) entry = entry & 1 ? entry >> 1 ^ 0xedb88320 : entry >> 1;
        table[i] = entry;
    }
    uint32_t sum = UINT32_MAX;
    for (int i = 0; i < length; i++) sum = table[(sum ^ data[i]) & 0xff] ^ sum >> 8;
    return (int32_t)~sum;
}

static uint32_t rotate(uint32_t x, int distance) { return x << distance | x >> (32 - distance); }

static inline void quarter(uint32_t *s, int a, int b, int c, int d) {
    s[a] += s[b]; s[d] = rotate(s[d] ^ s[a], 16);
    s[c] += s[d]; s[b] = rotate(s[b] ^ s[c], 12);
    s[a] += s[b]; s[d] = rotate(s[d] ^ s[a], 8);
    s[c] += s[d]; s[b] = rotate(s[b] ^ s[c], 7);
}

static void encrypt_blocks(uint8_t *data, int length, uint32_t key) {
    uint32_t state[16] = {0};
    for (int block = 0; block < length; block += 64) {
        for (uint32_t i = 0; i < 16; i++) state[i] = key + i * 0x9e3779b9 + block;
        for (int pair = 0; pair < 10; pair++) {
            for (int i = 0; i < 4; i++) quarter(state, i, 4 + i, 8 + i, 12 + i);
            for (int i = 0; i < 4; i++) quarter(state, i, 4 + (i + 1) % 4, 8 + (i + 2) % 4, 12 + (i + 3) % 4);
        }
        for (int i = 0; i < 64; i++) data[block + i] ^= (uint8_t)(state[i >> 2] >> 8 * (i & 3));
    }
}

static uint64_t mix(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
    return x ^ x >> 31;
}

static uint64_t distinct_bits(int draws, uint64_t seed) {
    int length = 1 << 16;
    uint64_t *slots = allocate(length, sizeof *slots);
    uint64_t bits = 0;
    for (int i = 0; i < draws; i++) {
        uint64_t key = (mix(seed + i) >> 1) % 30011 + 1;
        int slot = (int)(mix(key) & (length - 1));
        while (slots[slot] != 0 && slots[slot] != key) slot = (slot + 1) & (length - 1);
        slots[slot] = key;
        bits += __builtin_popcountll(key * slot);
    }
    free(slots);
    return bits;
}

static uint64_t run(int round) {
    int length = 1 << 18;
    uint8_t *data = allocate(length, 1);
    uint64_t checksum = 0;
    for (int pass = 0; pass < 18; pass++) {
        encrypt_blocks(data, length, round + pass);
        checksum = checksum * 31 + crc(data, length);
    }
    free(data);
    return checksum * 31 + distinct_bits(2000000, checksum);
}
