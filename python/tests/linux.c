#include <stdio.h>

volatile unsigned total;

__attribute__((noinline)) void add(unsigned number) {
    total += number;
}

int main(void) {
    for (unsigned number = 0; number < 1000; number++)
        add(number);
    printf("%u\n", total);
    return 0;
}
