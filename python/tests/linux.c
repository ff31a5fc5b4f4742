/* Reads a name that may be too long, and sums some numbers. With THREADS, two threads race to do that. */
#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

struct {
    char name[8];
    volatile unsigned is_admin;
} user;
volatile unsigned total, order, finished;

__attribute__((noinline)) void add(unsigned number) {
    total += number;
}

/* What `order` comes to depends on the instructions at which the threads take turns. */
int race(void *step) {
    for (unsigned turn = 0; turn < 20000; turn++)
        order = order * 3 + (unsigned long)step;
    finished++;
    for (;;)
        sched_yield();
}

int main(void) {
    if (read(0, &user, 12) < 0)
        return 1;
#ifdef THREADS
    static char stacks[2][0x4000];
    int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD;
    for (unsigned long index = 0; index < 2; index++)
        clone(race, stacks[index] + sizeof *stacks, flags, (void *)(index + 1));
    while (finished < 2)
        sched_yield();
#endif
    for (unsigned number = 0; number < 1000; number++)
        add(number);
    printf("%u %u\n", total, order);
    return 7;
}
