/* Banks, spaces, pointers and full events. Each event is run twice: the first makes its place, and
 * the second takes the inline path there. */
#include "counted.h"
#include "game_boy.h"

static bw_full_event event_at(bw_event_kind kind, bw_space space, uint64_t address, int64_t value) {
  bw_full_event event;
  memset(&event, 0, sizeof event);
  event.kind = kind, event.space = space, event.address = address, event.value = value;
  event.data_type = BW_DATA_U8;
  return event;
}

static bool stops(bw_breakpoints *set, bw_full_event event) {
  const bool answer = bw_breakpoints_on_event(set, &view, &event);
  CHECK(bw_on_event(set, &view, &event) == answer && bw_on_event(set, &view, &event) == answer);
  CHECK(bw_wants_event(set, &event) == bw_breakpoints_wants_event(set, &event));
  CHECK(!answer || bw_wants_event(set, &event));
  return answer;
}

static bool reads(bw_machine *machine, const char *source, const char *want) {
  return gives(machine, &view, BW_VB, source, want);
}

static void test_memory(bw_machine *machine) {
  bw_expression *expression = NULL;
  bw_space space;
  rom[1] = 10, rom[0x4001] = 11, rom[0x8001] = 12, ram[5] = 20, ram[0x1805] = 21, ram[0x3805] = 23;
  vram[0x10] = 30, bus.io[1] = 0x1234, bus.high[2] = 40, cpu.f = 0x90;
  CHECK(reads(machine, "[1] * 10000 + [0x4001] * 100 + [2:0x4001]", "101112"));
  CHECK(reads(machine, "[0xC805] * 10000 + [0xD805] * 100 + [3:0xD805]", "202123"));
  bus.rom_bank = 2, bus.rom_size = 0x8002;
  CHECK(reads(machine, "[0x4001]", "12"));
  bus.rom_size = 0x8001;
  CHECK(reads(machine, "[0x4001]", "0"));
  bus.rom_size = sizeof rom;
  CHECK(reads(machine, "[0xFF82] == 40 && [0xA000] == 0xA1 && vram[0x2010] == 30", "true"));
  CHECK(reads(machine, "io[3] == 0x1234 && u8 io[2] == 0x12 && io[0x40] == 0x0101", "true"));
  CHECK(reads(machine, "zf && cf && !nf && !hf", "true"));

  OK(bw_machine_spaces(machine, say, NULL));
  OK(bw_machine_space(machine, "IO", &space));
  CHECK(has_said("vram;io;") && space == IO);
  CHECK(bw_machine_space(machine, "oam", &space) == BW_ERROR_NAME);
  OK(bw_compile(machine, "[7] + io[4]", NULL, &expression));
  OK(bw_expression_reads_in(expression, IO, say_range, NULL));
  OK(bw_expression_reads_in(expression, BW_MAIN_SPACE, say_range, NULL));
  CHECK(has_said("4-5;7-7;"));
  CHECK(bw_expression_reads_in(expression, 3, say_range, NULL) == BW_ERROR_ARGUMENT);
  bw_expression_free(expression);
}

static void test_banks(bw_breakpoints *set) {
  bw_breakpoint *range = bw_breakpoint_new();
  add(set, "pc == Far");
  OK(bw_breakpoint_range(range, 0x5000, 0x5001));
  OK(bw_breakpoint_in_bank(range, 3));
  take(set, range);
  for (int round = 0; round < 2; round++) {
    CHECK(!stops_at(set, 1, 0x4000) && stops_at(set, 2, 0x4000) && !stops_at(set, 2, 0x4001));
    CHECK(!stops_at(set, 2, 0x5001) && stops_at(set, 3, 0x5001));
  }
}

static void test_spaces(bw_breakpoints *set) {
  bw_breakpoint *tile = bw_breakpoint_new(), *port = bw_breakpoint_new();
  bw_breakpoint *mirrored = bw_breakpoint_new();
  bw_full_event event = event_at(BW_WRITE, VRAM, 0x10, 7);
  bool wants;
  bw_id id;
  OK(bw_breakpoints_wants_accesses(set, &wants));
  CHECK(!wants && !bw_wants_event(set, &event));
  OK(bw_breakpoint_in_space(tile, "vram"));
  OK(bw_breakpoint_condition(tile, "address == 0x10 && value == 7"));
  id = take(set, tile);
  OK(bw_breakpoints_wants_accesses(set, &wants));
  OK(bw_breakpoint_in_space(port, "io"));
  OK(bw_breakpoint_condition(port, "value == vram[0x10]"));
  take(set, port);
  OK(bw_breakpoint_on(mirrored, BW_WRITE));
  OK(bw_breakpoint_range(mirrored, 0xC005, 0xC005));
  OK(bw_breakpoint_mirrors(mirrored, true));
  take(set, mirrored);

  CHECK(wants && stops(set, event) && !stops(set, event_at(BW_WRITE, VRAM, 0x10, 8)));
  CHECK(!stops(set, event_at(BW_WRITE, 0, 0x10, 7)));
  CHECK(!stops(set, event_at(BW_WRITE, IO, 0x10, 7)));
  CHECK(stops(set, event_at(BW_READ, IO, 3, 30)) && !stops(set, event_at(BW_READ, VRAM, 3, 30)));
  CHECK(stops(set, event_at(BW_WRITE, 0, 0xC805, 0)));
  CHECK(!stops(set, event_at(BW_READ, 0, 0xC805, 0)));
  OK(bw_breakpoints_reads_in(set, VRAM, say_range, NULL));
  CHECK(has_said("10-10;"));
  event.address++;
  CHECK(!bw_wants_event(set, &event));
  OK(bw_breakpoints_remove(set, id));
  CHECK(!stops(set, event_at(BW_WRITE, VRAM, 0x10, 7)));
}

static void test_old_from_memory(bw_breakpoints *set) {
  bw_full_event write = event_at(BW_WRITE, VRAM, 0x11, 1);
  bw_breakpoint *watch = bw_breakpoint_new();
  bw_id id;
  OK(bw_breakpoint_condition(watch, "address == 0x11 && old == 0x5a"));
  OK(bw_breakpoint_in_space(watch, "vram"));
  OK(bw_breakpoints_add(set, watch, &id));
  bw_breakpoint_free(watch);
  vram[0x11] = 0x5A;
  CHECK(!stops(set, write));
  write.flags = BW_EVENT_LACKS_OLD;
  CHECK(stops(set, write));
  OK(bw_breakpoints_remove(set, id));
}

static void test_details(bw_machine *machine, bw_breakpoints *set) {
  bw_full_event write = event_at(BW_WRITE, 0, 0xC000, 0x1FF), read = event_at(BW_READ, 0, 0x150, 0);
  bw_full_event other = event_at(BW_EXCEPTION, 0, 0, 0), seen;
  bw_expression *expression = NULL;
  bw_value value;
  add(set, "address == 0xC000 && old == -2 && pc == 0x100");
  add(set, "address == 0x150 && fetch");
  add(set, "code == 0x40 && pc == 0x100");
  cpu.pc = 0x103, write.old = 0x7FE, write.pc = other.pc = 0x100, other.code = 0x40;
  write.data_type = BW_DATA_S8;
  CHECK(!stops(set, write) && !stops(set, read) && !stops(set, other));
  write.flags = other.flags = BW_EVENT_HAS_PC, read.flags = BW_EVENT_FETCH;
  CHECK(stops(set, other) && stops(set, read));
  OK(bw_breakpoints_hit_event(set, 0, &seen));
  CHECK(seen.flags == BW_EVENT_FETCH && seen.kind == BW_READ && stops(set, write));
  OK(bw_breakpoints_hit_event(set, 0, &seen));
  CHECK(seen.flags == BW_EVENT_HAS_PC && seen.pc == 0x100 && seen.old == -2 && seen.value == -1);
  OK(bw_compile(machine, "pc * 10 + value", NULL, &expression));
  OK(bw_expression_eval_at(expression, &view, &seen, NULL, &value));
  CHECK(value.bits == 0x100 * 10 - 1);
  bw_expression_free(expression);
  write.data_type = BW_DATA_U8;
  CHECK(!stops(set, write));

  add(set, "pc == 0x100");
  other.kind = BW_EXECUTE;
  CHECK(!stops(set, other));
  cpu.pc = 0x100, other.pc = 0x103;
  CHECK(bw_on_event(set, &view, &other));
}

static void test_two_stops_in_one_instruction(bw_breakpoints *set) {
  bw_breakpoint *tile = bw_breakpoint_new();
  const bw_full_event write = event_at(BW_WRITE, VRAM, 2, 9);
  const bw_id first = add(set, "address == 0xC001 && value == 8");
  bw_full_event seen;
  bw_hit hit;
  size_t last, all;
  OK(bw_breakpoint_in_space(tile, "vram"));
  take(set, tile);
  for (int round = 0; round < 2; round++) {
    cpu.pc++;
    CHECK(!bw_on_execute(set, &view));
    CHECK(bw_on_read(set, &view, 0xC001, BW_DATA_U8, 8) && bw_on_event(set, &view, &write));
    OK(bw_breakpoints_hits(set, &last));
    OK(bw_breakpoints_instruction_hits(set, &all));
    OK(bw_breakpoints_instruction_hit(set, 0, &hit));
    OK(bw_breakpoints_instruction_hit_event(set, 1, &seen));
    OK(bw_breakpoints_instruction_observe(set, 0, &view, say_value, NULL));
    CHECK(last == 1 && all == 2 && hit.id == first && seen.space == VRAM && seen.value == 9);
    CHECK(has_said("address;49153;value;8;"));
    CHECK(bw_breakpoints_instruction_hit(set, 2, &hit) == BW_ERROR_ARGUMENT);
  }
}

static void test_misses_stay_inline(bw_breakpoints *set) {
  bw_breakpoint *tile = bw_breakpoint_new();
  const bw_full_event write = event_at(BW_WRITE, VRAM, 0x10, 0);
  OK(bw_breakpoint_in_space(tile, "vram"));
  OK(bw_breakpoint_condition(tile, "address == 0x10 && old != value"));
  take(set, tile);
  add(set, "pc == Far");
  for (int round = 0; round < 2; round++) {
    library_calls = 0;
    CHECK(!stops_at(set, 1, 0x4000) && !stops_at(set, 2, 0) && !bw_on_event(set, &view, &write));
    CHECK((library_calls > 0) == (round == 0));
  }
}

static void test_a_counter_of_8_bits(void) {
  bw_builder *b = bw_builder_new(sizeof(Bus));
  bw_machine *machine = NULL;
  bw_breakpoints *set;
  bw_builder_program_counter(b, "pc", BW_U8, offsetof(Bus, high));
  OK(bw_builder_build(b, &machine));
  set = new_set(machine, BW_JIT);
  bw_machine_free(machine);
  add(set, "pc == 0xF0");
  library_calls = 0;
  for (bus.high[0] = 0; !bw_on_execute(set, &bus); bus.high[0]++) CHECK(library_calls == 0);
  CHECK(bus.high[0] == 0xF0);

  /* One that has no guard stays inline too, once the first event has settled the set. */
  add(set, "pc * pc == 0x2400");
  bus.high[0] = 0;
  CHECK(!bw_on_execute(set, &bus));
  library_calls = 0;
  for (bus.high[0] = 1; !bw_on_execute(set, &bus); bus.high[0]++) CHECK(library_calls == 0);
  CHECK(bus.high[0] == 0x60);
  bw_breakpoints_free(set);
}

static void test_other_layouts(void) {
  typedef struct {
    uint32_t r[32], pc;
    uint32_t *words;
    int8_t count;
  } V810;
  static uint32_t words[2] = {1, 0x11223344};
  static V810 v810;
  V810 *state = &v810;
  bw_builder *b = bw_builder_new_v810_behind(sizeof state, 0, sizeof(V810), offsetof(V810, r),
                                             offsetof(V810, pc), BW_ABSENT, BW_ABSENT);
  bw_machine *machine = NULL;
  bw_builder_big_endian(b);
  bw_builder_follow(b, 0, sizeof(V810));
  bw_builder_space(b, "words", 8);
  bw_builder_little_endian(b);
  bw_builder_map(b, 0, 0xFF,
                 bw_region_buffer(b, BW_U32, offsetof(V810, words), BW_S8, offsetof(V810, count)));
  OK(bw_builder_build(b, &machine));
  v810.r[3] = 5, v810.words = words, v810.count = 2;
  CHECK(gives(machine, &state, BW_VB, "sp == 5 && words[4] == 0x44 && words[8] == 0", "true"));
  v810.count = -1;
  CHECK(gives(machine, &state, BW_VB, "words[4]", "0"));
  bw_machine_free(machine);
}

static void report_again(bw_id id, const char *line, void *set) {
  const bw_full_event write = event_at(BW_WRITE, VRAM, 0, 0);
  (void)id;
  CHECK(bw_on_event((bw_breakpoints *)set, &view, &write));
  CHECK(strstr(bw_last_error()->message, "own callback") != NULL);
  say(line, NULL);
}

static void test_bad_events(bw_breakpoints *set) {
  const bw_full_event good = event_at(BW_WRITE, VRAM, 0, 0);
  bw_full_event bad[5] = {good, good, good, good, good};
  bw_breakpoint *trace = bw_breakpoint_new();
  bad[0].kind = 4, bad[1].space = 3, bad[2].space = 0x101, bad[3].data_type = 7, bad[4].flags = 4;
  for (int index = 0; index < 5; index++) {
    CHECK(bw_on_event(set, NULL, &good) && bw_last_error()->status == BW_ERROR_NULL);
    CHECK(stops(set, bad[index]) && bw_last_error()->status == BW_ERROR_ARGUMENT);
  }
  CHECK(bw_on_event(NULL, &view, &good) && bw_on_event(set, &view, NULL));
  CHECK(bw_wants_event(NULL, &good) && bw_wants_event(set, NULL));
  OK(bw_breakpoint_in_space(trace, "vram"));
  OK(bw_breakpoint_log(trace, "x"));
  take(set, trace);
  OK(bw_breakpoints_set_logger(set, report_again, set));
  CHECK(!stops(set, good) && has_said("x;x;x;"));
}

static void make_mistake(bw_builder *b, int which) {
  bw_builder *other = bw_builder_new(0x1000);
  bw_region *region = bw_region_array(b, BW_U8, 0, 4);
  switch (which) {
    case 0: bw_builder_unfollow(b); break;
    case 1: bw_builder_follow(b, sizeof(View) - 1, 4); break;
    case 2: bw_builder_follow(b, 0, 2), bw_builder_field(b, "x", BW_U32, 0); break;
    case 3: bw_builder_map(b, 0, 9, bw_region_array(b, BW_U64, 0, SIZE_MAX / 4)); break;
    case 4: bw_builder_map(b, 0, 9, bw_region_array(b, BW_F32, 0, 1)); break;
    case 5: bw_builder_map(b, 0, 9, bw_region_buffer(b, BW_U8, 0, BW_BOOL, 0)); break;
    case 6: bw_builder_map(b, 0, 9, bw_region_array(other, BW_U8, 0, 0x1000)); break;
    case 7: bw_builder_map(b, 0, 9, bw_region_mirror(NULL, 1)); break;
    case 8: bw_builder_space(b, "s", 8), bw_builder_window(b, 0, 3, BW_U8, 0, NULL); break;
    case 9: bw_builder_space(b, "s", 33); break;
    case 10: bw_builder_window(b, 0, 3, BW_F32, 0, bw_region_callback(b, open_bus, NULL)); break;
    default:
      for (int depth = 0; depth < 9; depth++) bw_builder_follow(b, 0, sizeof(View));
      bw_builder_program_counter(b, "pc", BW_U16, 0);
  }
  bw_region_free(region);
  bw_builder_free(other);
}

static void test_bad_descriptions(void) {
  static const char *const messages[] = {
      "no pointer", "outside a state", "outside a struct", "too many elements",
      "an element", "a length",        "another builder",  "null",
      "CPU's",      "1 to 32 bits",    "an integer",       "pointers"};
  for (int which = 0; which < 12; which++) {
    bw_builder *b = bw_builder_new(sizeof(View));
    bw_machine *none = NULL;
    make_mistake(b, which);
    CHECK(bw_builder_build(b, &none) != BW_OK && bw_last_error()->status != BW_ERROR_INTERNAL);
    CHECK(strstr(bw_last_error()->message, messages[which]) != NULL);
  }
}

int main(void) {
  bw_machine *machine = describe();
  test_memory(machine);
  for (bw_backend backend = BW_JIT; backend <= BW_INTERPRETER; backend++) {
    bw_breakpoints *sets[6];
    for (int index = 0; index < 6; index++) sets[index] = new_set(machine, backend);
    test_banks(sets[0]);
    test_spaces(sets[1]);
    test_old_from_memory(sets[2]);
    test_details(machine, sets[2]);
    test_two_stops_in_one_instruction(sets[3]);
    test_bad_events(sets[4]);
    if (backend == BW_JIT) test_misses_stay_inline(sets[5]);
    for (int index = 0; index < 6; index++) bw_breakpoints_free(sets[index]);
  }
  test_a_counter_of_8_bits();
  test_other_layouts();
  test_bad_descriptions();
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
