/* RC4 over a buffer, `rounds` times. */
unsigned char box[256], text[4096];
volatile unsigned rounds, flag;

__attribute__((noinline)) void done(void) {
    for (;;)
        __asm__ volatile("");
}

void _start(void) {
    for (int i = 0; i < 256; i++)
        box[i] = i * 167 + 13;
    unsigned char i = 0, j = 0;
    for (unsigned round = rounds; round; round--)
        for (unsigned k = 0; k < sizeof text; k++) {
            unsigned char a = box[++i], b = box[j += a];
            box[i] = b;
            box[j] = a;
            text[k] ^= box[(unsigned char)(a + b)];
        }
    done();
}
