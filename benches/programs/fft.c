// The twin of fft.mini.
#include <math.h>

#include "rounds.h"

typedef struct {
    int size;
    double *cosines, *sines;
} Fourier;

static Fourier new_fourier(int size) {
    double *cosines = allocate(size / 2, sizeof(double));
    double *sines = allocate(size / 2, sizeof(double));
    double cosine = 0, sine = -1;
    for (int parts = 4; parts < size; parts *= 2) {
        cosine = sqrt((1 + cosine) / 2);
        sine /= 2 * cosine;
    }
    cosines[0] = 1;
    for (int i = 1; i < size / 2; i++) {
        cosines[i] = cosines[i - 1] * cosine - sines[i - 1] * sine;
        sines[i] = cosines[i - 1] * sine + sines[i - 1] * cosine;
    }
    return (Fourier){size, cosines, sines};
}

static void reverse_bits(const Fourier *f, double *values) {
    for (int i = 1, j = 0; i < f->size; i++) {
        int bit = f->size >> 1;
        for (; (j & bit) != 0; bit >>= 1) j ^= bit;
        j |= bit;
        if (i < j) {
            double kept = values[i];
            values[i] = values[j];
            values[j] = kept;
        }
    }
}

static void forward(const Fourier *f, double *real, double *imaginary) {
    reverse_bits(f, real);
    reverse_bits(f, imaginary);
    for (int half = 1; half < f->size; half *= 2) {
        int stride = f->size / (2 * half);
        for (int block = 0; block < f->size; block += 2 * half) {
            for (int k = 0; k < half; k++) {
                int low = block + k, high = low + half;
                double re = real[high] * f->cosines[k * stride] - imaginary[high] * f->sines[k * stride];
                double im = real[high] * f->sines[k * stride] + imaginary[high] * f->cosines[k * stride];
                real[high] = real[low] - re;
                imaginary[high] = imaginary[low] - im;
                real[low] += re;
                imaginary[low] += im;
            }
        }
    }
}

static void inverse(const Fourier *f, double *real, double *imaginary) {
    forward(f, imaginary, real);
    double scale = 1.0 / f->size;
    for (int i = 0; i < f->size; i++) {
        real[i] *= scale;
        imaginary[i] *= scale;
    }
}

static uint64_t run(int round) {
    Random random = random_from(round);
    Fourier fourier = new_fourier(4096);
    double *real = allocate(4096, sizeof(double));
    double *imaginary = allocate(4096, sizeof(double));
    for (int i = 0; i < 4096; i++) real[i] = random_double(&random) - 0.5;
    uint64_t checksum = 0;
    for (int pass = 0; pass < 300; pass++) {
        forward(&fourier, real, imaginary);
        checksum = checksum * 31 + double_bits(real[pass]);
        inverse(&fourier, real, imaginary);
    }
    free(real);
    free(imaginary);
    free(fourier.cosines);
    free(fourier.sines);
    return checksum;
}
