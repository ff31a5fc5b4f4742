/* State at fixed addresses, and settings that are taken off again. */
#include "check.h"

typedef struct {
  uint16_t pc;
  uint8_t x;
} Core;

static uint16_t pc;
static uint8_t a, bank, ram[0x100], banks[0x20];
static uint8_t *rom;
static uint32_t rom_size;
static Core *current;

static bw_machine *describe(bool follows_counter) {
  bw_builder *b = bw_builder_new(sizeof(Core));
  bw_machine *machine = NULL;
  if (!follows_counter) bw_builder_program_counter(b, "pc", BW_U16, bw_builder_at(b, &pc));
  bw_builder_field(b, "own", BW_U8, offsetof(Core, x));
  bw_builder_follow(b, bw_builder_at(b, &current), sizeof(Core));
  if (follows_counter) bw_builder_program_counter(b, "pc", BW_U16, offsetof(Core, pc));
  bw_builder_field(b, "x", BW_U8, offsetof(Core, x));
  bw_builder_field(b, "a", BW_U8, bw_builder_at(b, &a));
  bw_builder_unfollow(b);
  bw_builder_map(b, 0, 0xFF, bw_region_array(b, BW_U8, bw_builder_at(b, ram), sizeof ram));
  bw_builder_map(b, 0x8000, 0xFFFF,
                 bw_region_buffer(b, BW_U8, bw_builder_at(b, &rom), BW_U32, bw_builder_at(b, &rom_size)));
  bw_builder_window(b, 0x4000, 0x400F, BW_U8, bw_builder_at(b, &bank),
                    bw_region_array(b, BW_U8, bw_builder_at(b, banks), sizeof banks));
  OK(bw_builder_build(b, &machine));
  return machine;
}

static void test_reads(void) {
  uint8_t bytes[] = {7, 8, 9};
  Core first = {0, 1}, second = {0, 2};
  bw_machine *machine = describe(false);
  current = &second, a = 3, ram[5] = 40, ram[6] = 1, banks[0x13] = 50, bank = 1;
  CHECK(gives(machine, &first, BW_VB, "own * 100 + x * 10 + a", "123"));
  CHECK(gives(machine, &first, BW_VB, "[5] + [x + a] + u16 [x + a]", "376"));
  CHECK(gives(machine, &first, BW_VB, "[0x8000 + x] + [0x4000 + a]", "50"));
  rom = bytes, rom_size = sizeof bytes, current = &first;
  CHECK(gives(machine, &second, BW_VB, "[0x8000 + x] + [0x8002] + own", "19"));
  rom = NULL, rom_size = 0, current = NULL;
  bw_machine_free(machine);
}

static void test_counter(bool follows_counter) {
  Core state = {9, 0}, core = {0, 0};
  uint16_t *counter = follows_counter ? &core.pc : &pc;
  bw_machine *machine = describe(follows_counter);
  bw_breakpoints *set = NULL;
  bw_id id;
  current = &core, *counter = 0;
  OK(bw_breakpoints_new(machine, NULL, &set));
  OK(bw_breakpoints_add_condition(set, "pc == 9 || pc == 20", &id));
  while (!bw_on_execute(set, &state) && *counter < 99) ++*counter;
  CHECK(*counter == 9);
  while (!bw_breakpoints_on_execute(set, &state) && *counter < 99) ++*counter;
  CHECK(*counter == 20);
  current = NULL;
  bw_breakpoints_free(set);
  bw_machine_free(machine);
}

static void test_mistakes(void) {
  bw_builder *b = bw_builder_new(0);
  CHECK(bw_builder_field(b, "a", BW_U8, bw_builder_at(b, ram) + 1) == BW_ERROR_ARGUMENT);
  bw_builder_free(b);
  b = bw_builder_new(0);
  CHECK(bw_builder_field(b, "a", BW_U8, bw_builder_at(b, NULL)) == BW_ERROR_NULL);
  bw_builder_free(b);
}

static void test_unset(void) {
  bw_breakpoint *one = bw_breakpoint_new();
  const bw_settings *now = NULL;
  bw_setting setting;
  OK(bw_breakpoint_condition(one, "a == 1"));
  OK(bw_breakpoint_log(one, "{a}"));
  OK(bw_breakpoint_on(one, BW_WRITE));
  OK(bw_breakpoint_range(one, 1, 1));
  OK(bw_breakpoint_in_space(one, "vram"));
  OK(bw_breakpoint_unset(one, BW_SETTING_RANGES));
  OK(bw_breakpoint_range(one, 2, 3));
  OK(bw_breakpoint_unset(one, BW_SETTING_LOG));
  OK(bw_breakpoint_get(one, &now));
  CHECK(now->range_count == 1 && now->ranges[0].first == 2 && now->condition && !now->log);
  for (setting = BW_SETTING_CONDITION; setting <= BW_SETTING_STOPS; setting++) {
    OK(bw_breakpoint_unset(one, setting));
  }
  OK(bw_breakpoint_get(one, &now));
  CHECK(now->range_count == 0 && !now->condition && !now->space);
  CHECK(bw_breakpoint_unset(one, 99) == BW_ERROR_ARGUMENT);
  bw_breakpoint_free(one);
}

int main(void) {
  test_reads();
  test_counter(false);
  test_counter(true);
  test_mistakes();
  test_unset();
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
