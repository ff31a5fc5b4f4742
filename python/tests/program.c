/* Sorts, clamps and scrambles some numbers. At -O2 it has IT blocks and stores in delay slots. */
#define APART __attribute__((noinline))

enum { COUNT = 48 };
unsigned numbers[COUNT], result;
unsigned char bytes[COUNT];
unsigned short halves[COUNT];

APART unsigned next(unsigned seed) {
    seed ^= seed << 13;
    seed ^= seed >> 17;
    return seed ^ seed << 5;
}

APART void order(unsigned *a, unsigned *b) {
    unsigned first = *a, second = *b;
    if (first > second) {
        *a = second;
        *b = first;
    }
}

APART void clamp(unsigned *number) {
    if (*number & 1)
        *number >>= 3;
}

APART void done(void) {
    for (;;)
        __asm__ volatile("");
}

void _start(void) {
    unsigned seed = 1;
    for (int i = 0; i < COUNT; i++)
        numbers[i] = seed = next(seed);
    for (int i = 0; i < COUNT; i++)
        for (int j = 0; j < i; j += 3)
            order(&numbers[j], &numbers[i]);
    for (int i = 0; i < COUNT; i++) {
        clamp(&numbers[i]);
        bytes[numbers[i] & 31] += i;
        if (numbers[i] & 4)
            halves[i] = numbers[i];
        result = next(result + numbers[i]) + bytes[i] + halves[i];
    }
    done();
}
