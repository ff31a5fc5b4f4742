/* The emulator that gdb_stub.c debugs: an RV32I CPU and its RAM. */
#include <breakwhen.h>
#include <string.h>

enum { RAM_BYTES = 1 << 20 };

typedef struct {
  uint32_t x[32], pc;
  uint8_t ram[RAM_BYTES];
} Cpu;

typedef enum { RAN, WATCHED, ILLEGAL, BEYOND_RAM } Outcome;

static bool in_ram(uint32_t address, uint32_t length) {
  return address <= RAM_BYTES && length <= RAM_BYTES - address;
}

static uint32_t load(const Cpu *cpu, uint32_t address, uint32_t length) {
  uint32_t value = 0;
  while (length--) value = value << 8 | cpu->ram[address + length];
  return value;
}

static uint32_t extend(uint32_t value, uint32_t bits) {
  uint32_t sign = 1u << (bits - 1);
  return (value ^ sign) - sign;
}

static uint32_t compute(uint32_t function, bool is_alternate, uint32_t a, uint32_t b) {
  switch (function) {
    case 0: return is_alternate ? a - b : a + b;
    case 1: return a << (b & 31);
    case 2: return (int32_t)a < (int32_t)b;
    case 3: return a < b;
    case 4: return a ^ b;
    case 5: return is_alternate ? extend(a >> (b & 31), 32 - (b & 31)) : a >> (b & 31);
    case 6: return a | b;
    default: return a & b;
  }
}

/* Runs an instruction, and reports its access. One whose access stops is finished. */
static Outcome step(Cpu *cpu, bw_breakpoints *set) {
  static const bw_data_type types[] = {BW_DATA_U8, BW_DATA_U16, BW_DATA_S32, BW_DATA_S32};
  if (!in_ram(cpu->pc, 4)) return BEYOND_RAM;
  uint32_t word = load(cpu, cpu->pc, 4), function = word >> 12 & 7, rd = word >> 7 & 31;
  uint32_t a = cpu->x[word >> 15 & 31], b = cpu->x[word >> 20 & 31], small = extend(word >> 20, 12);
  uint32_t length = function & 2 ? 4 : 1 + (function & 1), next = cpu->pc + 4, address;
  bool is_alternate = word >> 30 & 1, stops = false;
  switch (word & 0x7F) {
    case 0x37: cpu->x[rd] = word & 0xFFFFF000; break;
    case 0x17: cpu->x[rd] = cpu->pc + (word & 0xFFFFF000); break;
    case 0x13: cpu->x[rd] = compute(function, function == 5 && is_alternate, a, small); break;
    case 0x33: cpu->x[rd] = compute(function, is_alternate, a, b); break;
    case 0x0F: break;
    case 0x67: cpu->x[rd] = next, next = (a + small) & ~1u; break;
    case 0x6F:
      cpu->x[rd] = next;
      next = cpu->pc + extend((word >> 31 << 20) | (word & 0xFF000) | (word >> 9 & 0x800) | (word >> 20 & 0x7FE), 21);
      break;
    case 0x63:
      if ((function < 2 ? a == b : compute(function / 2, false, a, b)) != (function & 1))
        next = cpu->pc + extend((word >> 31 << 12) | (word << 4 & 0x800) | (word >> 20 & 0x7E0) | (rd & 0x1E), 13);
      break;
    case 0x03:
      if (!in_ram(address = a + small, length)) return BEYOND_RAM;
      b = load(cpu, address, length);
      stops = bw_on_read(set, cpu, address, types[function & 3], b);
      cpu->x[rd] = function & 4 ? b : extend(b, 8 * length);
      break;
    case 0x23:
      if (!in_ram(address = a + ((small & ~31u) | rd), length)) return BEYOND_RAM;
      stops = bw_on_write(set, cpu, address, types[function & 3], b);
      for (uint32_t i = 0; i < length; i++) cpu->ram[address + i] = (uint8_t)(b >> 8 * i);
      break;
    default: return ILLEGAL;
  }
  cpu->x[0] = 0;
  cpu->pc = next;
  return stops ? WATCHED : RAN;
}
