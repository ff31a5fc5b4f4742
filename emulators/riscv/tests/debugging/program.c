/* Each hart calls `visit` for rounds 0 to 999. */
int x, zero, visits[2];

void stores(void) {
    __asm__ volatile("li t0, 1; li t1, 2; sw t0, 0(%0); after_store: sw t1, 0(%0)" ::"r"(&x) : "t0", "t1", "memory");
}

void visit(int hart, int round) {
    visits[hart]++;
}

void _start(int hart) {
    stores();
    for (int round = 0; round < 1000; round++)
        visit(hart, round);
    for (;;)
        if (visits[0] == 1000)
            __builtin_trap();
}

int depth(int n) {
    if (n == 0)
        return 0;
    depth(n - 1);
    visits[0]++;
    return n;
}
