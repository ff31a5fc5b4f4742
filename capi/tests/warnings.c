/* Warnings, for an expression, a condition and a breakpoint. */
#include <stddef.h>

#include "check.h"

typedef struct {
  uint8_t a;
  uint16_t pc;
} Cpu;

/* Says its kind, and the text of both its places. */
static void say_warning(const bw_warning *warning, void *user) {
  const char *source = warning->source ? warning->source : "";
  char text[80];
  CHECK(strncmp(warning->report, "warning: ", 9) == 0 && strstr(warning->report, warning->message));
  CHECK(warning->help[0] && strstr(warning->report, warning->help));
  CHECK(!warning->related == (warning->related_end == 0));
  snprintf(text, sizeof text, "%d[%.*s][%.*s]", (int)warning->kind,
           (int)(warning->end - warning->start), source + warning->start,
           (int)(warning->related_end - warning->related_start), source + warning->related_start);
  say(text, user);
}

static void test_sources(bw_machine *machine) {
  bw_expression *expression = NULL;
  bw_condition *condition = NULL;
  OK(bw_compile(machine, "0x613", NULL, &expression));
  OK(bw_expression_warnings(expression, say_warning, NULL));
  CHECK(has_said(""));
  CHECK(bw_expression_warnings(expression, NULL, NULL) == BW_ERROR_NULL);
  bw_expression_free(expression);

  OK(bw_compile(machine, "a == 1 && a == 2", NULL, &expression));
  OK(bw_expression_warnings(expression, say_warning, NULL));
  CHECK(BW_WARNING_NEVER_HOLDS == 1 && has_said("1[a == 2][a == 1];"));
  bw_expression_free(expression);

  OK(bw_compile_condition(machine, "0x613", NULL, &condition));
  OK(bw_condition_warnings(condition, say_warning, NULL));
  CHECK(BW_WARNING_ALWAYS_HOLDS == 2 && has_said("2[0x613][];"));
  bw_condition_free(condition);
}

static void test_breakpoints(bw_machine *machine) {
  bw_breakpoints *set = NULL;
  bw_breakpoint *breakpoint = bw_breakpoint_new();
  bw_id id;
  OK(bw_breakpoints_new(machine, NULL, &set));
  OK(bw_breakpoint_condition(breakpoint, "value == 300"));
  OK(bw_breakpoints_add(set, breakpoint, &id));
  OK(bw_breakpoints_warnings(set, id, say_warning, NULL));
  CHECK(has_said("1[value == 300][];"));

  OK(bw_breakpoint_on(breakpoint, BW_EXECUTE));
  OK(bw_breakpoint_range(breakpoint, 0x10000, 0x10001));
  OK(bw_breakpoints_edit(set, id, breakpoint));
  OK(bw_breakpoints_warnings(set, id, say_warning, NULL));
  CHECK(BW_WARNING_OTHER_EVENTS == 7 && has_said("7[value][];8[][];"));
  CHECK(bw_breakpoints_warnings(set, id + 1, say_warning, NULL) == BW_ERROR_NO_SUCH_BREAKPOINT);
  bw_breakpoint_free(breakpoint);
  bw_breakpoints_free(set);
}

static void test_labels(void) {
  static const char empty[] = "; no labels\n";
  bw_labels *labels = bw_labels_new();
  OK(bw_labels_warnings(labels, say_warning, NULL));
  CHECK(has_said(""));
  OK(bw_labels_load(labels, "game.sym", empty, sizeof empty - 1));
  OK(bw_labels_warnings(labels, say_warning, NULL));
  CHECK(BW_WARNING_NO_LABELS == 16 && has_said("16[][];"));
  bw_labels_free(labels);
}

int main(void) {
  bw_builder *builder = bw_builder_new(sizeof(Cpu));
  bw_machine *machine = NULL;
  bw_builder_field(builder, "a", BW_U8, offsetof(Cpu, a));
  bw_builder_program_counter(builder, "pc", BW_U16, offsetof(Cpu, pc));
  bw_builder_access_type(builder, BW_DATA_U8);
  OK(bw_builder_build(builder, &machine));
  test_sources(machine);
  test_breakpoints(machine);
  test_labels();
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
