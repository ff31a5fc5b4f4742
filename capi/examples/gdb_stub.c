/* A whole GDB stub, on its standard streams. In GDB: `target remote | ./gdb_stub`, and then `load`. */
#define _POSIX_C_SOURCE 200809L
#include <poll.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "rv32.h"

enum { STEPS_BETWEEN_POLLS = 1 << 12, BYTES_IN_ONE_REPLY = 1024, REGISTERS = 33 };

static Cpu cpu;
static bw_breakpoints *set;
static bw_gdb *gdb;

static void check(bw_status status) {
  if (status == BW_OK) return;
  fprintf(stderr, "error: %s\n", bw_last_error()->report);
  exit(1);
}

/* This waits until GDB has room, so no log line is lost. */
static void send(const char *body) {
  unsigned sum = 0;
  for (const char *c = body; *c; c++) sum += (unsigned char)*c;
  printf("$%s#%02x", body, sum & 0xFF);
  fflush(stdout);
}

static void send_hex(const char *prefix, const uint8_t *bytes, size_t count) {
  char body[2 + 2 * BYTES_IN_ONE_REPLY], *end = body + sprintf(body, "%s", prefix);
  for (size_t i = 0; i < count; i++) end += sprintf(end, "%02x", bytes[i]);
  send(body);
}

static void send_console(const char *text, void *user) {
  (void)user;
  for (size_t left = strlen(text), count; left; text += count, left -= count) {
    count = left < BYTES_IN_ONE_REPLY ? left : BYTES_IN_ONE_REPLY;
    send_hex("O", (const uint8_t *)text, count);
  }
}

/* Returns how many bytes there were. */
static size_t decode(const char *digits, uint8_t *bytes, size_t room) {
  size_t count = 0;
  for (; count < room && digits[0] && digits[1]; digits += 2) {
    char pair[] = {digits[0], digits[1], 0};
    bytes[count++] = (uint8_t)strtoul(pair, NULL, 16);
  }
  return count;
}

static bool is_interrupted(void) {
  struct pollfd input = {STDIN_FILENO, POLLIN, 0};
  while (poll(&input, 1, 0) > 0) {
    int c = getchar();
    if (c == EOF || c == 3) return true;
  }
  return false;
}

static void run(bool is_step) {
  bw_gdb_reply reply;
  check(bw_gdb_resume(gdb, set, cpu.pc, is_step, &reply));
  for (unsigned steps = 1; !reply.text[0]; steps++) {
    Outcome outcome = bw_on_execute(set, &cpu) ? WATCHED : step(&cpu, set);
    if (outcome == WATCHED) {
      check(bw_gdb_stopped(gdb, set, cpu.pc, &reply));
    } else if (outcome != RAN) {
      check(bw_gdb_halted(gdb));
      strcpy(reply.text, outcome == ILLEGAL ? "S04" : "S0b");
    } else if (is_step) {
      check(bw_gdb_stepped(gdb, cpu.pc, &reply));
    } else if (steps % STEPS_BETWEEN_POLLS == 0) {
      check(bw_gdb_take_console(gdb, send_console, NULL));
      if (is_interrupted()) check(bw_gdb_interrupted(gdb, cpu.pc, &reply));
    }
  }
  check(bw_gdb_take_console(gdb, send_console, NULL));
  send(reply.text);
}

/* For `m` and `M`. A read may give fewer bytes than were asked for. */
static void access_memory(const char *packet) {
  unsigned address, length;
  const char *digits = strchr(packet, ':');
  if (sscanf(packet + 1, "%x,%x", &address, &length) != 2 || !in_ram(address, length)) {
    send("E01");
  } else if (digits) {
    decode(digits + 1, cpu.ram + address, length);
    send("OK");
  } else {
    send_hex("", cpu.ram + address, length < BYTES_IN_ONE_REPLY ? length : BYTES_IN_ONE_REPLY);
  }
}

static void answer(const char *packet) {
  static char command[BW_GDB_PACKET_BYTES / 2 + 1];
  if (strncmp(packet, "qSupported", 10) == 0) {
    send(BW_GDB_SUPPORTED);
  } else if (strncmp(packet, "qRcmd,", 6) == 0) {
    command[decode(packet + 6, (uint8_t *)command, sizeof command - 1)] = 0;
    send(bw_gdb_monitor(gdb, set, command, send_console, NULL) == BW_OK ? "OK" : "E01");
  } else if (*packet == '?') {
    check(bw_gdb_halted(gdb));
    send("S05");
  } else if (*packet == 'Z' || *packet == 'z') {
    bw_status status = bw_gdb_packet(gdb, set, packet, strlen(packet));
    send(status == BW_OK ? "OK" : status == BW_ERROR_UNSUPPORTED ? "" : "E01");
  } else if (*packet && strchr("cCsS", *packet)) {
    run(*packet == 's' || *packet == 'S');
  } else if (*packet == 'm' || *packet == 'M') {
    access_memory(packet);
  } else if (*packet == 'g') {
    /* The registers come first in `Cpu`, and the host is taken to be little-endian. */
    send_hex("", (const uint8_t *)&cpu, 4 * REGISTERS);
  } else if (*packet == 'G') {
    decode(packet + 1, (uint8_t *)&cpu, 4 * REGISTERS);
    send("OK");
  } else {
    send(*packet == 'D' ? "OK" : "");
  }
}

static void describe(void) {
  char names[REGISTERS][4];
  const char *registers[REGISTERS];
  for (int i = 0; i < 32; i++) sprintf(names[i], "x%d", i), registers[i] = names[i];
  registers[32] = "pc";

  bw_builder *builder = bw_builder_new(sizeof(Cpu));
  bw_machine *machine;
  check(bw_builder_array(builder, "x", BW_U32, offsetof(Cpu, x), 32));
  check(bw_builder_computed(builder, "sp", "x2"));
  check(bw_builder_program_counter(builder, "pc", BW_U32, offsetof(Cpu, pc)));
  check(bw_builder_memory(builder, 0, RAM_BYTES - 1, offsetof(Cpu, ram), RAM_BYTES, BW_MIRROR_NONE));
  check(bw_builder_build(builder, &machine));
  check(bw_breakpoints_new(machine, NULL, &set));
  check(bw_gdb_new(machine, registers, REGISTERS, true, &gdb));
  check(bw_gdb_capture_log(gdb, set));
  bw_machine_free(machine);
}

int main(void) {
  static char packet[BW_GDB_PACKET_BYTES + 1];
  describe();
  cpu.x[2] = RAM_BYTES - 16;
  /* A buffer would hide Ctrl-C from `poll`. */
  setvbuf(stdin, NULL, _IONBF, 0);
  for (int c; (c = getchar()) != EOF;) {
    if (c != '$') continue;
    size_t length = 0;
    while ((c = getchar()) != '#' && c != EOF && length < BW_GDB_PACKET_BYTES) packet[length++] = (char)c;
    packet[length] = 0;
    /* A pipe loses nothing, so the checksum is passed over with the other bytes between packets. */
    putchar('+');
    fflush(stdout);
    answer(packet);
  }
  bw_gdb_disconnect(gdb, set);
  bw_gdb_free(gdb);
  bw_breakpoints_free(set);
  return 0;
}
