// The twin of life.mini.
#include "rounds.h"

typedef struct {
    int height, width;
    bool **cells, **next;
} World;

// The rows are reached through pointers, as in Java. They lie in the same block as the table.
static bool **new_grid(int height, int width) {
    bool **rows = allocate(height, sizeof(bool *) + width);
    for (int y = 0; y < height; y++) rows[y] = (bool *)(rows + height) + y * width;
    return rows;
}

static int wrap(int index, int size) { return index < 0 ? size - 1 : index == size ? 0 : index; }

static int neighbours(const World *world, int y, int x) {
    int count = 0;
    for (int dy = -1; dy <= 1; dy++) {
        for (int dx = -1; dx <= 1; dx++) {
            if ((dy != 0 || dx != 0) && world->cells[wrap(y + dy, world->height)][wrap(x + dx, world->width)]) count++;
        }
    }
    return count;
}

static int step(World *world) {
    int population = 0;
    for (int y = 0; y < world->height; y++) {
        for (int x = 0; x < world->width; x++) {
            int around = neighbours(world, y, x);
            bool alive = around == 3 || (around == 2 && world->cells[y][x]);
            world->next[y][x] = alive;
            if (alive) population++;
        }
    }
    bool **old = world->cells;
    world->cells = world->next;
    world->next = old;
    return population;
}

static uint64_t run(int round) {
    World world = {120, 160, new_grid(120, 160), new_grid(120, 160)};
    Random random = random_from(round);
    for (int y = 0; y < world.height; y++) {
        for (int x = 0; x < world.width; x++) world.cells[y][x] = random_below(&random, 3) == 0;
    }
    uint64_t checksum = 0;
    for (int generation = 0; generation < 140; generation++) checksum = checksum * 31 + step(&world);
    free(world.cells);
    free(world.next);
    return checksum;
}
