/* Checks that `input` is numbers, words and strings in matching brackets, as a fuzzer's target might. */
unsigned char input[256], open[64];
volatile unsigned sum, words, error;

__attribute__((noinline)) void done(void) {
    for (;;)
        __asm__ volatile("");
}

void _start(void) {
    unsigned depth = 0;
    for (unsigned char *at = input; *at && !error; at++)
        if (*at >= '0' && *at <= '9') {
            unsigned number = *at - '0';
            while (at[1] >= '0' && at[1] <= '9')
                number = 10 * number + *++at - '0';
            sum += number;
        } else if (*at >= 'a' && *at <= 'z') {
            while (at[1] >= 'a' && at[1] <= 'z')
                at++;
            words++;
        } else if (*at == '"') {
            while (*++at != '"' && at[1])
                at += *at == '\\';
        } else if (*at == '[' || *at == '{') {
            open[depth++ % sizeof open] = *at;
        } else if (*at == ']' || *at == '}') {
            error = !depth || open[--depth % sizeof open] + 2 != *at;
        } else if (*at != ',' && *at != ':' && *at != ' ') {
            error = 1;
        }
    done();
}
