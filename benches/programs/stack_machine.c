// The twin of stack_machine.mini.
#include "rounds.h"

enum { PUSH, LOAD, STORE, ADD, SUBTRACT, MULTIPLY, LESS, XOR, DUPLICATE, JUMP, JUMP_IF_ZERO, CALL, RETURN, HALT };

static const int32_t CODE[] = {
    PUSH, 9000, STORE, 1, LOAD, 1, JUMP_IF_ZERO, 41, LOAD, 1, STORE, 2, LOAD, 4, STORE, 3, CALL, 44,
    LOAD, 0, PUSH, 31, MULTIPLY, ADD, STORE, 0, LOAD, 1, PUSH, 1, SUBTRACT, DUPLICATE, STORE, 1,
    LOAD, 0, XOR, STORE, 0, JUMP, 4, LOAD, 0, HALT,
    LOAD, 2, LOAD, 3, XOR, JUMP_IF_ZERO, 76, LOAD, 2, LOAD, 3, LESS, JUMP_IF_ZERO, 67,
    LOAD, 3, LOAD, 2, SUBTRACT, STORE, 3, JUMP, 44, LOAD, 2, LOAD, 3, SUBTRACT, STORE, 2, JUMP, 44,
    LOAD, 2, RETURN,
};

// The values are unsigned so that they wrap, as Java's do.
static int32_t execute(const int32_t *code, uint32_t *variables) {
    uint32_t stack[64] = {0};
    int returns[16] = {0};
    int top = 0, depth = 0, next = 0;
    for (;;) {
        switch (code[next++]) {
        case PUSH: stack[++top] = code[next++]; break;
        case LOAD: stack[++top] = variables[code[next++]]; break;
        case STORE: variables[code[next++]] = stack[top--]; break;
        case ADD: top--; stack[top] += stack[top + 1]; break;
        case SUBTRACT: top--; stack[top] -= stack[top + 1]; break;
        case MULTIPLY: top--; stack[top] *= stack[top + 1]; break;
        case LESS: top--; stack[top] = (int32_t)stack[top] < (int32_t)stack[top + 1]; break;
        case XOR: top--; stack[top] ^= stack[top + 1]; break;
        case DUPLICATE: top++; stack[top] = stack[top - 1]; break;
        case JUMP: next = code[next]; break;
        case JUMP_IF_ZERO: next = stack[top--] == 0 ? code[next] : next + 1; break;
        case CALL: returns[depth++] = next + 1; next = code[next]; break;
        case RETURN: next = returns[--depth]; break;
        case HALT: return (int32_t)stack[top];
        default: abort();
        }
    }
}

static uint64_t run(int round) {
    uint64_t checksum = 0;
    for (uint32_t input = 5039; input < 5044; input++) {
        uint32_t variables[] = {round, 0, 0, 0, input};
        checksum = checksum * 31 + execute(CODE, variables);
    }
    return checksum;
}
