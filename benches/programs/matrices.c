// The twin of matrices.mini.
#include <math.h>

#include "rounds.h"

// The rows are reached through pointers, as in Java. They lie in the same block as the table.
static double **new_matrix(int size) {
    double **rows = allocate(size, sizeof(double *) + size * sizeof(double));
    for (int i = 0; i < size; i++) rows[i] = (double *)(rows + size) + i * size;
    return rows;
}

static double **filled(int size, Random *random) {
    double **matrix = new_matrix(size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) matrix[i][j] = random_double(random) - 0.5;
    }
    return matrix;
}

static double **product(double **a, double **b, int size) {
    double **c = new_matrix(size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            double sum = 0;
            for (int k = 0; k < size; k++) sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    }
    return c;
}

static double eliminate(double **a, int size) {
    double pivots = 0;
    for (int column = 0; column < size; column++) {
        int best = column;
        for (int i = column + 1; i < size; i++) {
            if (fabs(a[i][column]) > fabs(a[best][column])) best = i;
        }
        double *pivot_row = a[best];
        a[best] = a[column];
        a[column] = pivot_row;
        pivots += pivot_row[column];
        for (int i = column + 1; i < size; i++) {
            double *row = a[i];
            double factor = row[column] / pivot_row[column];
            for (int j = column; j < size; j++) row[j] -= factor * pivot_row[j];
        }
    }
    return pivots;
}

static void diffuse(double **from, double **to, int size) {
    for (int i = 1; i < size - 1; i++) {
        for (int j = 1; j < size - 1; j++) {
            to[i][j] = 0.25 * (from[i - 1][j] + from[i + 1][j] + from[i][j - 1] + from[i][j + 1]);
        }
    }
}

static uint64_t run(int round) {
    Random random = random_from(round);
    double **a = filled(280, &random);
    double **b = filled(280, &random);
    double **c = product(a, b, 280);
    for (int step = 0; step < 120; step++) {
        diffuse(a, b, 280);
        diffuse(b, a, 280);
    }
    double **system = filled(520, &random);
    double result = c[17][42] + a[100][100] + eliminate(system, 520);
    free(a);
    free(b);
    free(c);
    free(system);
    return double_bits(result);
}
