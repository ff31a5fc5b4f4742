/* What the generated scripts debug. Each line that they may stop at ends in a comment. */
#define APART __attribute__((noinline))

volatile int ticks, total, cells[4], zero;
int *volatile nowhere = (int *)0x70000000;

/* On the RISC-V board, the other hart has its turn after a fence. */
static APART void yield(void) {
#ifdef __riscv
    __asm__ volatile("nop; fence; nop");
#endif
}

APART void tick(void) {
    ticks++; /* stop */
} /* stop */

static inline int twice(int n) {
    return n + n + zero; /* stop */
}

APART int sum(int n) {
    if (n == 0) /* stop */
        return zero; /* stop */
    int rest = sum(n - 1); /* stop */
    cells[n & 3] = rest; /* stop */
    return rest + n; /* stop */
} /* stop */

APART void store(int n) {
    cells[n & 3] = twice(n); /* stop */
    total += cells[0]; /* stop */
}

APART void work(int n) {
    tick(); /* stop */
    tick(); /* stop */
    store(n); /* stop */
    for (int i = 0; i < 2; i++) /* stop */
        total += i; /* stop */
    total += sum(n & 3); /* stop */
    tick(); store(n + 1); tick(); /* stop */
} /* stop */

/* A script's first breakpoint is here, so that every run ends. */
APART void lap(void) {
    ticks = total = 0;
}

void _start(void) {
    for (;;) {
        for (int n = 0; n < 4; n++) { /* stop */
            work(n); /* stop */
            yield(); /* stop */
        }
        lap();
    }
}
