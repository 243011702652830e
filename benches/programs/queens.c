// The twin of queens.mini.
#include "rounds.h"

typedef struct {
    int size;
    int *column_of_row;
    bool *column_taken, *rising_taken, *falling_taken;
    uint64_t fingerprint;
} Board;

static bool is_safe(const Board *board, int row, int column) {
    return !board->column_taken[column] && !board->rising_taken[row + column] &&
           !board->falling_taken[row - column + board->size];
}

static void mark(Board *board, int row, int column, bool taken) {
    board->column_taken[column] = taken;
    board->rising_taken[row + column] = taken;
    board->falling_taken[row - column + board->size] = taken;
}

static int place(Board *board, int row) {
    if (row == board->size) {
        for (int i = 0; i < board->size; i++) board->fingerprint = board->fingerprint * 13 + board->column_of_row[i];
        return 1;
    }
    int solutions = 0;
    for (int column = 0; column < board->size; column++) {
        if (is_safe(board, row, column)) {
            board->column_of_row[row] = column;
            mark(board, row, column, true);
            solutions += place(board, row + 1);
            mark(board, row, column, false);
        }
    }
    return solutions;
}

static uint64_t run(int round) {
    uint64_t checksum = round;
    for (int size = 4; size <= 11; size++) {
        for (int repeat = 0; repeat < 3; repeat++) {
            Board board = {size, allocate(size, sizeof(int)), allocate(size, 1), allocate(2 * size, 1), allocate(2 * size, 1), 0};
            int solutions = place(&board, 0);
            checksum = checksum * 31 + solutions + board.fingerprint;
            free(board.column_of_row);
            free(board.column_taken);
            free(board.rising_taken);
            free(board.falling_taken);
        }
    }
    return checksum;
}
