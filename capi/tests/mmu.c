/* Memory that may refuse, a space of 56 bits and a double. */
#include <stddef.h>

#include "check.h"

typedef struct {
  uint64_t pc, p;
  double f0;
} Hart;

static bool peek(const void *state, uint64_t address, size_t size, uint64_t *value, void *user) {
  (void)state;
  ++*(int *)user;
  *value = (address >> 48) + size;
  return address != 0;
}

int main(void) {
  int walks = 0;
  Hart hart = {0, 0x1000, 0.1};
  bw_machine *machine = NULL;
  bw_expression *expression = NULL;
  bw_value value;
  bw_builder *builder = bw_builder_new(sizeof(Hart));
  OK(bw_builder_program_counter(builder, "pc", BW_U64, offsetof(Hart, pc)));
  OK(bw_builder_field(builder, "p", BW_U64, offsetof(Hart, p)));
  OK(bw_builder_field(builder, "f0", BW_F64, offsetof(Hart, f0)));
  OK(bw_builder_map(builder, 0, UINT64_MAX, bw_region_peek(builder, peek, &walks)));
  OK(bw_builder_space(builder, "phys", 56));
  OK(bw_builder_map(builder, 0, UINT64_MAX >> 8, bw_region_peek(builder, peek, &walks)));
  OK(bw_builder_build(builder, &machine));

  CHECK(gives(machine, &hart, BW_VB, "u64 [p]", "8") && walks == 2);
  CHECK(gives(machine, &hart, BW_VB, "phys[p + 0x0105_0000_0000_0000]", "6"));
  CHECK(gives(machine, &hart, BW_VB, "f0 == 0.1", "true"));
  hart.p = 0;
  CHECK(gives(machine, &hart, BW_VB, "readable([p])", "false"));
  OK(bw_compile(machine, "[p] == 0", NULL, &expression));
  CHECK(bw_expression_eval(expression, &hart, NULL, NULL, &value) == BW_ERROR_RANGE);
  bw_expression_free(expression);
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
