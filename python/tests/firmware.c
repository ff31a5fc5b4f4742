/* For an STM32F411. What `mixed` comes to depends on the instructions that SysTick interrupts. */
#define SYSTICK ((volatile unsigned *)0xE000E010)

volatile unsigned ticks, mixed, rounds;

void on_tick(void) {
    mixed ^= ++ticks << 7;
}

__attribute__((noinline)) void done(void) {
    for (;;)
        __asm__ volatile("");
}

void _start(void) {
    SYSTICK[1] = 37;
    SYSTICK[0] = 3;
    for (; rounds < 60; rounds++)
        if (mixed & 1)
            mixed = mixed * 5 + 2;
        else
            mixed += rounds;
    SYSTICK[0] = 0;
    done();
}

__attribute__((section(".vectors"))) void *const vectors[16] = {(void *)0x20001000, _start, [15] = on_tick};
