/* What a debugger's window and a recompiler ask of a set. */
#include "game_boy.h"

static char saved[1024];

static void keep(const char *text, void *user) {
  (void)user;
  CHECK(strlen(text) < sizeof saved);
  strcpy(saved, text);
}

static const bw_listing *get(bw_breakpoints *set, bw_id id) {
  const bw_listing *listing = NULL;
  OK(bw_breakpoints_get(set, id, &listing));
  return listing;
}

static void say_condition(bw_id id, void *set) {
  say(get((bw_breakpoints *)set, id)->settings->condition, NULL);
}

static void say_label(const char *name, bw_bank bank, void *user) {
  char text[40];
  snprintf(text, sizeof text, "%d:%s", (int)bank, name);
  say(text, user);
}

static void test_labels(bw_breakpoints *set) {
  bw_labels *labels = NULL, *one = bw_labels_new();
  uint64_t address;
  bw_bank bank;
  OK(bw_breakpoints_labels(set, &labels));
  OK(bw_labels_add(labels, "Plain", 0x4000));
  OK(bw_labels_get(labels, "far", &address));
  OK(bw_labels_bank(labels, "Far", &bank));
  OK(bw_labels_at(labels, 0x4000, say_label, NULL));
  CHECK(address == 0x4000 && bank == 2 && has_said("2:Far;1:Near;-1:Plain;"));
  OK(bw_labels_bank(labels, "Plain", &bank));
  CHECK(bank == BW_NO_BANK && bw_labels_get(labels, "Gone", &address) == BW_ERROR_NAME);
  OK(bw_labels_add(one, "hf", 5));
  OK(bw_labels_names(one, say, NULL));
  OK(bw_breakpoints_set_labels(set, one));
  add(set, "pc == hf");
  CHECK(has_said("hf;") && stops_at(set, 1, 5));
  bw_labels_free(labels);
  bw_labels_free(one);
}

static void test_settings(bw_breakpoints *set, bw_backend backend) {
  bw_breakpoint *breakpoint = bw_breakpoint_new();
  const bw_listing *listing;
  const bw_settings *s = NULL;
  bw_id id;
  OK(bw_breakpoint_get(breakpoint, &s));
  CHECK(!s->condition && !s->log && !s->space && !s->range_count && s->bank == BW_NO_BANK);
  CHECK(!s->has_language && !s->has_events && !s->mirrors && !s->one_shot && s->stops);
  OK(bw_breakpoint_condition(breakpoint, "a = 0"));
  OK(bw_breakpoint_language(breakpoint, BW_SIMPL));
  OK(bw_breakpoint_on(breakpoint, BW_READ));
  OK(bw_breakpoint_on(breakpoint, BW_WRITE));
  OK(bw_breakpoint_range(breakpoint, 1, 2));
  OK(bw_breakpoint_range(breakpoint, 0x4003, 0x4004));
  OK(bw_breakpoint_in_bank(breakpoint, 2));
  OK(bw_breakpoint_mirrors(breakpoint, true));
  OK(bw_breakpoint_ignore(breakpoint, 5));
  OK(bw_breakpoint_one_shot(breakpoint, true));
  OK(bw_breakpoint_log(breakpoint, "{a}"));
  id = take(set, breakpoint);
  bus.rom_bank = 2;
  CHECK(!bw_on_read(set, &view, 0x4003, BW_DATA_U8, 0));

  listing = get(set, id), s = listing->settings;
  CHECK(listing->id == id && listing->enabled && listing->error == BW_OK);
  CHECK(listing->hit_count == 1 && listing->ignore_count == 4 && s->ignore == 5);
  CHECK(listing->has_backend && listing->backend == backend && listing->events == s->events);
  CHECK(!strcmp(s->condition, "a = 0") && !strcmp(s->log, "{a}") && s->bank == 2);
  CHECK(s->has_language && s->language == BW_SIMPL && s->mirrors && s->one_shot && !s->stops);
  CHECK(s->has_events && s->events == (1 << BW_READ | 1 << BW_WRITE));
  CHECK(s->range_count == 2 && s->ranges[1].first == 0x4003 && s->ranges[1].last == 0x4004);

  OK(bw_breakpoints_copy(set, id, &breakpoint));
  OK(bw_breakpoint_on(breakpoint, BW_EXECUTE));
  OK(bw_breakpoint_in_space(breakpoint, "io"));
  OK(bw_breakpoint_get(breakpoint, &s));
  CHECK(s->events == (1 << BW_EXECUTE | 1 << BW_READ | 1 << BW_WRITE) && !strcmp(s->space, "io"));
  bw_breakpoint_free(breakpoint);
  CHECK(!get(set, take(set, bw_breakpoint_new()))->has_backend);
  CHECK(bw_breakpoints_get(set, 99, &listing) == BW_ERROR_NO_SUCH_BREAKPOINT);
  CHECK(bw_breakpoints_list(set, NULL, NULL) == BW_ERROR_NULL);
}

static void test_rebuilds(bw_breakpoints *set, bw_breakpoints *later) {
  bw_labels *labels = bw_labels_new();
  const bw_listing *listing;
  add(set, "pc == Near");
  add(set, "pc == Far");
  CHECK(stops_at(set, 1, 0x4000) && stops_at(set, 1, 0x4000));
  OK(bw_labels_add_in_bank(labels, "Near", 3, 0x4100));
  OK(bw_breakpoints_relabel(set, labels, say_condition, set));
  CHECK(has_said("pc == Far;") && !stops_at(set, 1, 0x4000) && !stops_at(set, 2, 0x4000));
  CHECK(stops_at(set, 3, 0x4100) && get(set, 1)->hit_count == 3);

  OK(bw_breakpoints_save(set, keep, NULL));
  OK(bw_breakpoints_set_labels(later, labels));
  OK(bw_breakpoints_load(later, saved, strlen(saved), say_condition, later));
  CHECK(has_said("pc == Near;pc == Far;") && get(later, 1)->hit_count == 3);
  CHECK(bw_breakpoints_load(later, "nonsense", 8, NULL, NULL) == BW_ERROR_SYNTAX);
  listing = get(later, 2);
  CHECK(!listing->enabled && listing->error == BW_ERROR_NAME);
  CHECK(bw_last_error()->start == 6 && bw_last_error()->end == 9);
  OK(bw_labels_add_in_bank(labels, "Far", 1, 0x4200));
  OK(bw_breakpoints_relabel(later, labels, NULL, NULL));
  OK(bw_breakpoints_list(later, say_condition, later));
  CHECK(has_said("pc == Near;pc == Far;") && stops_at(later, 1, 0x4200));

  add(set, "changed(a)");
  CHECK(!stops_at(set, 1, 0));
  cpu.a = 1;
  OK(bw_breakpoints_clear_history(set));
  CHECK(!stops_at(set, 1, 0));
  cpu.a = 0;
  CHECK(stops_at(set, 1, 0));
  bw_labels_free(labels);
}

static bool checks(bw_breakpoints *set, uint64_t first, uint64_t last) {
  bool answer = false;
  OK(bw_breakpoints_checks_code(set, first, last, &answer));
  return answer;
}

static void test_recompiling(bw_breakpoints *set) {
  bw_breakpoint *once = bw_breakpoint_new();
  uint64_t before, after;
  CHECK(!checks(set, 0, 0xFFFF));
  OK(bw_breakpoint_condition(once, "pc == Far"));
  OK(bw_breakpoint_one_shot(once, true));
  take(set, once);
  CHECK(checks(set, 0x3FF0, 0x4000) && !checks(set, 0x4001, 0xFFFF) && !checks(set, 9, 0));
  OK(bw_breakpoints_code_revision(set, &before));
  CHECK(stops_at(set, 2, 0x4000));
  OK(bw_breakpoints_code_revision(set, &after));
  CHECK(before != after && !checks(set, 0, 0xFFFF));
}

static void keep_range(uint64_t first, uint64_t last, void *user) {
  uint64_t *kept = (uint64_t *)user;
  kept[0] = first, kept[1] = last, kept[2]++;
}

static void test_watched_ranges(bw_machine *machine) {
  bw_breakpoints *set = NULL;
  bw_full_event store;
  uint64_t since, checked[3] = {0, 0, 0}, changed[3] = {0, 0, 0};
  bw_id id;
  memset(&store, 0, sizeof store);
  store.kind = BW_WRITE, store.data_type = BW_DATA_U8;
  OK(bw_breakpoints_new(machine, NULL, &set));
  OK(bw_breakpoints_add_condition(set, "address == 0xC000", &id));
  OK(bw_breakpoints_revision(set, &since));
  OK(bw_breakpoints_add_condition(set, "address >= 0x10 && address < 0x20", &id));
  OK(bw_breakpoints_checked_ranges(set, &store, keep_range, checked));
  OK(bw_breakpoints_changed_ranges(set, &store, since, keep_range, changed));
  CHECK(checked[0] == 0xC000 && checked[1] == 0xC000 && checked[2] == 2);
  CHECK(changed[0] == 0x10 && changed[1] == 0x1F && changed[2] == 1);
  bw_breakpoints_free(set);
}

int main(void) {
  bw_machine *machine = describe();
  unsigned parts[3];
  CHECK(sscanf(bw_version(), "%u.%u.%u", parts, parts + 1, parts + 2) == 3);
  for (bw_backend backend = BW_JIT; backend <= BW_INTERPRETER; backend++) {
    bw_breakpoints *sets[5];
    for (int index = 0; index < 5; index++) sets[index] = new_set(machine, backend);
    test_labels(sets[0]);
    test_settings(sets[1], backend);
    test_rebuilds(sets[2], sets[3]);
    test_recompiling(sets[4]);
    for (int index = 0; index < 5; index++) bw_breakpoints_free(sets[index]);
  }
  test_watched_ranges(machine);
  bw_machine_free(machine);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
