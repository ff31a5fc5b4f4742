/* A stub's side of a debugging run with GDB, without the socket. */
#include <stddef.h>

#include "check.h"

typedef struct {
  uint32_t r0, pc;
  uint8_t ram[0x100];
} Cpu;

static Cpu cpu;
static bw_breakpoints *set;
static bw_gdb *gdb;
static bw_gdb_reply reply;

static bw_status packet(const char *text) { return bw_gdb_packet(gdb, set, text, strlen(text)); }

/* Four instructions in a loop. The last counts in `r0`, and stores that at 0x20. */
static bool step(void) {
  bool stops = false;
  if (cpu.pc == 12) {
    cpu.r0++;
    stops = bw_on_write(set, &cpu, 0x20, BW_DATA_U8, cpu.r0);
    cpu.ram[0x20] = (uint8_t)cpu.r0;
  }
  cpu.pc = (cpu.pc + 4) % 16;
  return stops;
}

/* Whether `c` or `s` gets this reply. Ctrl-C comes when the count is 1,000. */
static bool replies(bool is_step, const char *wanted) {
  OK(bw_gdb_resume(gdb, set, cpu.pc, is_step, &reply));
  while (!reply.text[0]) {
    if (bw_on_execute(set, &cpu) || step()) {
      OK(bw_gdb_stopped(gdb, set, cpu.pc, &reply));
    } else if (is_step) {
      OK(bw_gdb_stepped(gdb, cpu.pc, &reply));
    } else if (cpu.r0 == 1000) {
      OK(bw_gdb_interrupted(gdb, cpu.pc, &reply));
    }
  }
  if (strcmp(reply.text, wanted) != 0) fprintf(stderr, "replied: %s\n", reply.text);
  return strcmp(reply.text, wanted) == 0;
}

/* The bytecode is `reg 0, const8 N, equal, end`. */
static void test_conditions(void) {
  OK(packet("Z0,8,4;X7,26000022071327X7,260000220c1327"));
  CHECK(replies(false, "T05swbreak:;") && cpu.pc == 8 && cpu.r0 == 7);
  OK(packet("z0,8,4"));
  CHECK(replies(true, "S05") && cpu.pc == 12);
  OK(packet("Z0,8,4;X7,26000022071327X7,260000220c1327"));
  CHECK(replies(false, "T05swbreak:;") && cpu.pc == 8 && cpu.r0 == 12);
  OK(packet("z0,8,4"));

  /* Register 1 has no name, so GDB has to decide. */
  OK(packet("Z1,4,4;X7,26000122631327"));
  CHECK(replies(false, "T05hwbreak:;") && cpu.pc == 4 && cpu.r0 == 13);
  OK(packet("z1,4,4"));

  OK(packet("Z2,20,1"));
  CHECK(replies(false, "T05watch:20;") && cpu.pc == 0 && cpu.ram[0x20] == 14);
  OK(packet("z2,20,1"));
}

static void test_monitor(void) {
  OK(bw_gdb_capture_log(gdb, set));
  OK(bw_gdb_monitor(gdb, set, "log \"at {pc}\" if pc == 4 && r0 == 20", say, NULL));
  OK(bw_gdb_monitor(gdb, set, "break r0 == 21", say, NULL));
  said[0] = 0;
  CHECK(replies(false, "S02") && cpu.r0 == 21);
  OK(bw_gdb_take_console(gdb, say, NULL));
  CHECK(strncmp(said, "at 4\nStopped by breakwhen ", 26) == 0);
  said[0] = 0;
  OK(bw_gdb_take_console(gdb, say, NULL));
  CHECK(has_said(""));
  OK(bw_gdb_monitor(gdb, set, "break r0 = 1", say, NULL));
  CHECK(strstr(said, "`=` is not an operator") != NULL);
  OK(bw_gdb_monitor(gdb, set, "delete all", say, NULL));
  said[0] = 0;
}

static void test_threads_and_reversing(void) {
  cpu.r0 = cpu.pc = 0;
  OK(bw_gdb_select(gdb, set, 18));
  OK(bw_gdb_halted(gdb));
  OK(packet("Z0,8,4"));
  CHECK(replies(false, "T05swbreak:;thread:12;") && cpu.pc == 8);
  OK(bw_gdb_reverse(gdb, set, cpu.pc, true, &reply));
  CHECK(!reply.text[0] && !bw_on_execute(set, &cpu));
  OK(bw_gdb_stepped(gdb, 4, &reply));
  CHECK(strcmp(reply.text, "T05thread:12;") == 0);
  CHECK(bw_gdb_select(gdb, set, 0) == BW_ERROR_ARGUMENT);
}

static void test_mistakes(void) {
  CHECK(packet("Z0,8") == BW_ERROR_SYNTAX);
  CHECK(packet("Z0,8,4;X7,26") == BW_ERROR_SYNTAX);
  CHECK(packet("Z9,8,4") == BW_ERROR_UNSUPPORTED);
  CHECK(bw_gdb_packet(NULL, set, "Z0,8,4", 6) == BW_ERROR_NULL);
  CHECK(bw_gdb_packet(gdb, NULL, "Z0,8,4", 6) == BW_ERROR_NULL);
  CHECK(bw_gdb_packet(gdb, set, NULL, 6) == BW_ERROR_NULL);
  CHECK(bw_gdb_monitor(gdb, set, "break true", NULL, NULL) == BW_ERROR_NULL);
  CHECK(bw_gdb_resume(gdb, set, 0, false, NULL) == BW_ERROR_NULL);
}

static void test_disconnect(void) {
  bw_id own;
  bool is_owned;
  OK(bw_breakpoints_add_condition(set, "r0 == 2000", &own));
  OK(packet("Z0,c,4"));
  OK(bw_gdb_owns(gdb, own, &is_owned));
  CHECK(!is_owned);
  OK(bw_gdb_owns(gdb, own + 1, &is_owned));
  CHECK(is_owned);
  OK(bw_gdb_disconnect(gdb, set));
  CHECK(replies(false, "S02") && cpu.r0 == 1000);
}

int main(void) {
  static const char *const registers[] = {"r0", NULL, "pc"};
  bw_builder *b = bw_builder_new(sizeof(Cpu));
  bw_machine *machine;
  OK(bw_builder_field(b, "r0", BW_U32, offsetof(Cpu, r0)));
  OK(bw_builder_program_counter(b, "pc", BW_U32, offsetof(Cpu, pc)));
  OK(bw_builder_memory(b, 0, 0xFF, offsetof(Cpu, ram), sizeof cpu.ram, BW_MIRROR_NONE));
  OK(bw_builder_build(b, &machine));
  OK(bw_breakpoints_new(machine, NULL, &set));
  OK(bw_gdb_new(machine, registers, 3, false, &gdb));
  bw_machine_free(machine);
  CHECK(strcmp(BW_GDB_FEATURES, "ConditionalBreakpoints+") == 0);
  unsigned promised;
  CHECK(sscanf(BW_GDB_SUPPORTED, "PacketSize=%x;", &promised) == 1 && promised == BW_GDB_PACKET_BYTES);

  test_conditions();
  test_monitor();
  test_mistakes();
  test_disconnect();
  OK(bw_gdb_monitor(gdb, set, "delete all", say, NULL));
  test_threads_and_reversing();

  bw_gdb_free(gdb);
  bw_breakpoints_free(set);
  printf("%d passed, 0 failed\n", passed);
  return 0;
}
