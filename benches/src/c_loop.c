/* A C host of the same 6502, which calls the same step function as the Rust loops do. */
#include "breakwhen.h"

bw_breakpoints *c_loop_new(const size_t layout[5], const char *const *conditions, size_t count) {
  bw_builder *builder = bw_builder_new(layout[0]);
  bw_machine *machine;
  bw_breakpoints *set;
  bw_builder_field(builder, "a", BW_U8, layout[1]);
  bw_builder_field(builder, "x", BW_U8, layout[2]);
  bw_builder_program_counter(builder, "pc", BW_U16, layout[3]);
  bw_builder_memory(builder, 0, 0xFFFF, layout[4], 0x10000, BW_MIRROR_NONE);
  if (bw_builder_build(builder, &machine) || bw_breakpoints_new(machine, NULL, &set)) return NULL;
  bw_machine_free(machine);
  for (size_t index = 0; index < count; index++) {
    bw_breakpoint *breakpoint = bw_breakpoint_new();
    bw_id id;
    bw_breakpoint_condition(breakpoint, conditions[index]);
    bw_breakpoint_stops(breakpoint, false);
    if (bw_breakpoints_add(set, breakpoint, &id)) return NULL;
    bw_breakpoint_free(breakpoint);
  }
  return set;
}

void c_loop_run(bw_breakpoints *set, void *cpu, uint64_t steps, void (*step)(void *)) {
  for (; steps > 0 && !bw_on_execute(set, cpu); steps--) step(cpu);
}

uint64_t c_loop_hits(bw_breakpoints *set) {
  uint64_t total = 0, count;
  for (bw_id id = 1; bw_breakpoints_hit_count(set, id, &count) == BW_OK; id++) total += count;
  return total;
}
