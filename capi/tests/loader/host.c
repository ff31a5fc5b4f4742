/* A host that links to nothing:  host MISSING OLD INCOMPLETE [LIBRARY] */
#include <breakwhen_loader.h>

#include "../check.h"

typedef struct {
  uint16_t pc;
  uint8_t a;
} Cpu;

static bool fails_with(const char *path, const char *words) {
  return bw_load(path) == BW_ERROR_NO_LIBRARY && bw_last_error()->status == BW_ERROR_NO_LIBRARY &&
         strstr(bw_last_error()->message, words) && strstr(bw_last_error()->report, words);
}

static int finishes;
static bool (*real_finish)(bw_breakpoints *, const void *, const bw_gate_event *, bool, uint64_t);

static bool counted_finish(bw_breakpoints *set, const void *state, const bw_gate_event *event,
                           bool is_guarded, uint64_t answer) {
  finishes++;
  return real_finish(set, state, event, is_guarded, answer);
}

int main(int count, char **arguments) {
  Cpu cpu = {0, 0};
  bw_builder *builder = bw_builder_new(sizeof cpu);
  bw_machine *machine = NULL;
  bw_breakpoints *set = NULL;
  bw_id id;

  CHECK(count >= 4 && !builder && strstr(bw_last_error()->message, "bw_load"));
  CHECK(bw_builder_build(builder, &machine) == BW_ERROR_NO_LIBRARY);
  bw_machine_free(machine);
  CHECK(fails_with(arguments[1], "missing"));
  CHECK(fails_with(arguments[2], "is breakwhen 0.1.1, and this program needs " BW_VERSION));
  CHECK(fails_with(arguments[3], "it has no bw_"));
  CHECK(!bw_builder_new(sizeof cpu));
  OK(bw_load(arguments[4]));
  OK(bw_load(arguments[1]));
  CHECK(strcmp(bw_version(), BW_VERSION) == 0 && !bw_last_error());

  builder = bw_builder_new(sizeof cpu);
  bw_builder_program_counter(builder, "pc", BW_U16, offsetof(Cpu, pc));
  bw_builder_field(builder, "a", BW_U8, offsetof(Cpu, a));
  OK(bw_builder_build(builder, &machine));
  OK(bw_breakpoints_new(machine, NULL, &set));
  CHECK(bw_breakpoints_add_condition(set, "a = 1", &id) == BW_ERROR_SYNTAX);
  CHECK(strstr(bw_last_error()->help, "=="));
  OK(bw_breakpoints_add_condition(set, "pc == 3 && a == 200", &id));

  /* Only the first visit and the stop go into the library. */
  real_finish = bw_loader.bw_gate_finish;
  bw_loader.bw_gate_finish = counted_finish;
  while (!bw_on_execute(set, &cpu)) {
    cpu.pc = (cpu.pc + 1) % 8;
    if (cpu.pc == 0) cpu.a++;
  }
  CHECK(cpu.pc == 3 && cpu.a == 200 && finishes >= 1 && finishes <= 2);
  bw_breakpoints_free(set);
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
