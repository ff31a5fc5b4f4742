/* What the calls of an installed C library cost. benches/installed runs this under callgrind, which
 * writes a dump for each row. */
#include <breakwhen.h>
#include <stdio.h>
#include <stdlib.h>
#include <valgrind/callgrind.h>

typedef struct {
  uint16_t pc;
  uint8_t a, x, y, ram[0x10000];
} Cpu;

static Cpu cpu = {.pc = 0x8123};

static const char *const CONDITIONS[] = {
    "a == $42",      "pc == $8123 && y > 3",       "[$300] == $42",
    "[$300 + x] == $42 && a > 0", "[u16 [$10] + y] == $42",
};

/* The first pass warms up. `fails` must be false. */
#define ROW(name, times, fails)                                  \
  for (int pass = 0; pass < 2; pass++) {                         \
    char title[200];                                             \
    snprintf(title, sizeof title, "%d %s", times, name);         \
    CALLGRIND_ZERO_STATS;                                        \
    for (int step = 0; step < times; step++) {                   \
      if (fails) abort();                                        \
      __asm__ volatile("" ::: "memory");                         \
    }                                                            \
    if (pass == 1) CALLGRIND_DUMP_STATS_AT(title);               \
  }

static bw_breakpoints *set_of(bw_machine *machine, bw_options *options, const char *condition) {
  bw_breakpoints *set;
  bw_id id;
  if (bw_breakpoints_new(machine, options, &set)) abort();
  if (bw_breakpoints_add_condition(set, condition, &id)) abort();
  return set;
}

static bool fails_to_add(bw_breakpoints *set) {
  static int number;
  char source[80];
  bw_id id;
  number++;
  snprintf(source, sizeof source, "pc == %d && x == [%d]", number, number);
  return bw_breakpoints_add_condition(set, source, &id);
}

int main(int count, char **arguments) {
  bw_builder *b = bw_builder_new(sizeof cpu);
  bw_options *options = bw_options_new();
  bw_machine *machine;
  bw_condition *condition;
  bw_expression *expression;
  bw_value value;
  bw_builder_program_counter(b, "pc", BW_U16, offsetof(Cpu, pc));
  bw_builder_field(b, "a", BW_U8, offsetof(Cpu, a));
  bw_builder_field(b, "x", BW_U8, offsetof(Cpu, x));
  bw_builder_field(b, "y", BW_U8, offsetof(Cpu, y));
  bw_builder_map(b, 0, 0xFFFF, bw_region_array(b, BW_U8, offsetof(Cpu, ram), sizeof cpu.ram));
  bw_options_backend(options, count > 1 && !strcmp(arguments[1], "interp") ? BW_INTERPRETER : BW_JIT);
  if (bw_builder_build(b, &machine)) abort();

  for (size_t row = 0; row < sizeof CONDITIONS / sizeof *CONDITIONS; row++) {
    bw_breakpoints *const set = set_of(machine, options, CONDITIONS[row]);
    ROW(CONDITIONS[row], 10000, bw_on_execute(set, &cpu));
  }
  if (bw_compile_condition(machine, CONDITIONS[1], options, &condition)) abort();
  if (bw_compile(machine, CONDITIONS[1], options, &expression)) abort();
  bw_breakpoints *const set = set_of(machine, options, "pc == $8123");
  ROW("bw_condition_holds", 10000, bw_condition_holds(condition, &cpu));
  ROW("bw_expression_eval_at", 10000, bw_expression_eval_at(expression, &cpu, NULL, NULL, &value));
  ROW("a stop", 1000, !bw_on_execute(set, &cpu) || bw_breakpoints_forget_stop(set));
  ROW("adding a breakpoint", 50, fails_to_add(set));
}
