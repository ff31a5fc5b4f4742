/* A planted bug: after some packets, the user is an administrator. */
struct {
    char name[12];
    unsigned is_admin;
} user;

__attribute__((noinline)) void set_name(const char *text, unsigned length) {
    if (length > 16)
        length = 16;
    for (unsigned i = 0; i < length; i++)
        user.name[i] = text[i];
}

__attribute__((noinline)) void done(void) {
    for (;;)
        __asm__ volatile("");
}

void _start(void) {
    for (unsigned packet = 0; packet < 100000; packet++)
        set_name("Administrator", packet == 77777 ? 13 : packet & 7);
    done();
}
