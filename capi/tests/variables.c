/* Commands, actions and variables. */
#include "counted.h"

#include "check.h"

typedef struct {
  uint16_t pc;
} Cpu;

static void say_entry(const char *name, const int64_t *key, int64_t value, void *user) {
  char text[80];
  snprintf(text, sizeof text, "%s[%d]=%d", name, key ? (int)*key : -1, (int)value);
  say(text, user);
}

static void say_row(const bw_item *keys, size_t key_count, const bw_item *value, void *user) {
  char text[80];
  CHECK(key_count == 2 && !keys[0].has_bank && !keys[1].address);
  snprintf(text, sizeof text, "%s,%d=%d", keys[0].address, (int)keys[1].number, (int)value->number);
  say(text, user);
}

static void test_set(bw_machine *machine, bw_backend backend) {
  bw_options *options = bw_options_new();
  bw_breakpoint *counter = bw_breakpoint_new();
  bw_breakpoints *set = NULL;
  const bw_settings *settings = NULL;
  Cpu cpu = {0};
  int64_t key = 1, value = 0;
  bw_id id;
  int step;
  OK(bw_options_backend(options, backend));
  OK(bw_breakpoints_new(machine, options, &set));
  OK(bw_breakpoint_action(counter, "@n += 1"));
  OK(bw_breakpoint_get(counter, &settings));
  CHECK(strcmp(settings->action, "@n += 1") == 0 && !settings->stops);
  OK(bw_breakpoints_add(set, counter, &id));
  OK(bw_breakpoints_command(set, "do @hot[pc] += @n > 0", say, NULL));
  CHECK(has_said("breakwhen 2: on execute do @hot[pc] += @n > 0\n;"));
  CHECK(bw_breakpoints_command(set, "do @n = nope", NULL, NULL) == BW_ERROR_NAME);
  CHECK(bw_last_error()->start == 8 && bw_last_error()->end == 12);

  /* Actions stay in compiled code, also beside one that has an address. */
  for (int has_address = 0; has_address < 2; has_address++) {
    if (has_address) OK(bw_breakpoints_command(set, "do @copy = @n if pc == 1", NULL, NULL));
    for (step = 0; step < 100; step++) {
      /* After an edit the library is called until it has seen both addresses, and once more. */
      if (step == 3) library_calls = 0;
      cpu.pc = step % 2;
      CHECK(!bw_on_execute(set, &cpu));
    }
    CHECK(library_calls == 0);
  }
  OK(bw_store_get(set, "@hot", &key, &value));
  CHECK(value == 100 && bw_store_get(set, "hot", NULL, &value) == BW_ERROR_TYPE);
  OK(bw_store_set(set, "n", NULL, -7));
  OK(bw_store_list(set, NULL, say_entry, NULL));
  CHECK(has_said("copy[-1]=200;hot[0]=100;hot[1]=100;n[-1]=-7;"));
  OK(bw_store_clear(set, "hot"));
  OK(bw_store_list(set, "hot", say_entry, NULL));
  OK(bw_store_clear(set, NULL));
  OK(bw_store_list(set, "n", say_entry, NULL));
  CHECK(has_said("n[-1]=0;"));
  OK(bw_breakpoints_command(set, "do @most[pc, pc * 2] = max(pc - 17)", NULL, NULL));
  cpu.pc = 17;
  CHECK(!bw_on_execute(set, &cpu));
  OK(bw_store_rows(set, "@most", say_row, NULL));
  CHECK(has_said("0x11,34=0;") && bw_store_rows(set, "none", say_row, NULL) == BW_ERROR_NAME);
  bw_breakpoints_free(set);
  bw_breakpoint_free(counter);
  bw_options_free(options);
}

int main(void) {
  bw_builder *builder = bw_builder_new(sizeof(Cpu));
  bw_machine *machine = NULL;
  bw_builder_program_counter(builder, "pc", BW_U16, offsetof(Cpu, pc));
  OK(bw_builder_build(builder, &machine));
  test_set(machine, BW_JIT);
  test_set(machine, BW_INTERPRETER);
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
