/* The benchmark's conditions as hooks in C. None of them ever holds. */
#include <unicorn/unicorn.h>
#include <valgrind/callgrind.h>

/* `user` is a register's number, or an address. */
static void on_register(uc_engine *uc, uint64_t pc, uint32_t size, void *user) {
    union { uint32_t low; uint64_t whole; } value;
    uc_reg_read(uc, (int)(intptr_t)user, &value);
    if (value.low == 0x7654321) uc_emu_stop(uc);
}

static void on_word(uc_engine *uc, uint64_t pc, uint32_t size, void *user) {
    uint32_t value;
    uc_mem_read(uc, (uintptr_t)user, &value, sizeof value);
    if (value == 0x7654321) uc_emu_stop(uc);
}

static void on_write(uc_engine *uc, uc_mem_type type, uint64_t address, int size, int64_t value, void *user) {
    if (value == 0x7654321) uc_emu_stop(uc);
}

int hook_register(uc_engine *uc, void *number, uint64_t first, uint64_t last) {
    uc_hook hook;
    return uc_hook_add(uc, &hook, UC_HOOK_CODE, on_register, number, first, last);
}

int hook_word(uc_engine *uc, void *address, uint64_t first, uint64_t last) {
    uc_hook hook;
    return uc_hook_add(uc, &hook, UC_HOOK_CODE, on_word, address, first, last);
}

int hook_write(uc_engine *uc, void *unused, uint64_t first, uint64_t last) {
    uc_hook hook;
    return uc_hook_add(uc, &hook, UC_HOOK_MEM_WRITE, on_write, unused, first, last);
}

/* Callgrind starts a new count here. */
void start_count(void) {
    CALLGRIND_DUMP_STATS;
}
