// The twin of gravity.mini.
#include <math.h>

#include "rounds.h"

typedef struct {
    double mass, x, y, z, vx, vy, vz;
} Body;

static void push(Body *body, double dx, double dy, double dz, double strength) {
    body->vx += dx * strength;
    body->vy += dy * strength;
    body->vz += dz * strength;
}

static void attract(Body *body, Body *other, double time) {
    double dx = other->x - body->x, dy = other->y - body->y, dz = other->z - body->z;
    double squared = dx * dx + dy * dy + dz * dz + 0.01;
    double pull = time / (squared * sqrt(squared));
    push(body, dx, dy, dz, pull * other->mass);
    push(other, dx, dy, dz, -pull * body->mass);
}

static void advance(Body *bodies, int count, double time) {
    for (int i = 0; i < count; i++) {
        for (int j = i + 1; j < count; j++) attract(&bodies[i], &bodies[j], time);
    }
    for (Body *body = bodies; body < bodies + count; body++) {
        body->x += body->vx * time;
        body->y += body->vy * time;
        body->z += body->vz * time;
    }
}

static uint64_t run(int round) {
    Random random = random_from(round);
    int count = 24;
    Body *bodies = allocate(count, sizeof *bodies);
    for (int i = 0; i < count; i++) {
        bodies[i].mass = 1 + random_double(&random);
        bodies[i].x = 10 * random_double(&random);
        bodies[i].y = 10 * random_double(&random);
        bodies[i].z = 10 * random_double(&random);
    }
    for (int step = 0; step < 36000; step++) advance(bodies, count, 0.0001);
    double energy = 0;
    for (Body *b = bodies; b < bodies + count; b++) energy += 0.5 * b->mass * (b->vx * b->vx + b->vy * b->vy + b->vz * b->vz);
    free(bodies);
    return double_bits(energy);
}
