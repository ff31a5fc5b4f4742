#if defined(__GNUC__)
#define BW_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define BW_INLINE static inline __attribute__((always_inline))
#else
#define BW_UNLIKELY(condition) (condition)
#define BW_INLINE static inline
#endif

#ifdef __cplusplus
#define BW_CAST(type, value) static_cast<type>(value)
#else
#define BW_CAST(type, value) ((type)(value))
#endif
#define BW_GATE_OF(breakpoints) BW_CAST(bw_gate *, BW_CAST(void *, breakpoints))

/* Everything named bw_gate_ is private. It repeats the library's own inline tests. */

#define BW_GATE_EXECUTE_LANE 4
#define BW_GATE_UNASKED 2

BW_INLINE unsigned bw_gate_level(const uint8_t *filter, unsigned level, uint64_t address,
                                 unsigned below) {
  const uint8_t *cell = filter + 0x3E0000 + 0x20000 * level + (address >> 16 * level & 0xFFFF);
  return (cell[0] & below) | cell[0x10000];
}

BW_INLINE bool bw_gate_passes(const bw_gate_bus *bus, unsigned lane, uint64_t address) {
  const uint8_t *filter = bus->filter;
  unsigned lanes;
  lanes = bw_gate_level(filter, 1, address, filter[address & 0x3FFFFF]);
  if (address > UINT32_MAX) {
    lanes = bw_gate_level(filter, 3, address, bw_gate_level(filter, 2, address, lanes));
  }
  return lanes >> lane & 1;
}

/* Asks the unguarded breakpoints, and then those at the address if that has passed the filter.
 * A callback that uses the set finds it busy, and gets an error from the library. */
BW_INLINE bool bw_gate_ask(bw_gate *gate, const bw_gate_bus *bus, unsigned lane, bool passes,
                           uint64_t address, const void *state, const bw_gate_event *event) {
  bw_breakpoints *breakpoints = BW_CAST(bw_breakpoints *, BW_CAST(void *, gate));
  const bw_gate_handler *unguarded = &bus->unguarded[lane / 4];
  uint64_t answer = BW_GATE_UNASKED;
  if (unguarded->entry) {
    if (!BW_UNLIKELY(gate->is_busy)) {
      gate->is_busy = true;
      answer = unguarded->entry(state, event, unguarded->argument);
      gate->is_busy = false;
    }
    if (BW_UNLIKELY(answer)) return bw_gate_finish(breakpoints, state, event, false, answer);
  }
  if (!passes) return false;
  answer = BW_GATE_UNASKED;
  if (!BW_UNLIKELY(gate->is_busy)) {
    gate->is_busy = true;
    answer = bus->ask_at[lane](state, event, bus->places, address);
    gate->is_busy = false;
  }
  return BW_UNLIKELY(answer) && bw_gate_finish(breakpoints, state, event, true, answer);
}

BW_INLINE const bw_gate_event *bw_gate_execute_event(void) {
  static const bw_gate_event event = {0, 0, BW_EXECUTE, 0, 0, 0, 0, 0, 0};
  return &event;
}

BW_INLINE bool bw_gate_execute_at(bw_gate *gate, const void *state, uint64_t pc, bool passes) {
  gate->instruction = pc;
  return bw_gate_ask(gate, &gate->code, BW_GATE_EXECUTE_LANE, passes, pc, state,
                     bw_gate_execute_event());
}

/**
 * Call this before each instruction. It returns whether to stop, as it also does on an error.
 *
 * After a stop, the next call passes over that same instruction, so resuming is just a matter of
 * entering the loop again.
 */
BW_INLINE bool bw_on_execute(bw_breakpoints *breakpoints, const void *state) {
  bw_gate *gate = BW_GATE_OF(breakpoints);
  const char *holder = BW_CAST(const char *, state);
  bw_gate_route route;
  uint64_t pc;
  if (BW_UNLIKELY(!gate || !state)) return bw_breakpoints_on_execute(breakpoints, state);
  route = gate->front.route;
  if (route == BW_GATE_IDLE) return false;
  if (BW_UNLIKELY(route & (BW_GATE_FIXED | BW_GATE_POINTER))) {
    if (route & BW_GATE_FIXED) holder = BW_CAST(const char *, gate->pc_root);
    if (route & BW_GATE_POINTER) memcpy(&holder, holder + gate->pc_pointer, sizeof holder);
  }
  if (route & BW_GATE_16) {
    const uint8_t *filter = gate->code.filter;
    uint16_t pc16;
    memcpy(&pc16, holder + gate->pc_offset, sizeof pc16);
    return bw_gate_execute_at(gate, state, pc16, filter[pc16] & 1 << BW_GATE_EXECUTE_LANE);
  }
  if (route & BW_GATE_32) {
    uint32_t pc32;
    memcpy(&pc32, holder + gate->pc_offset, sizeof pc32);
    pc = pc32;
  } else if (route & BW_GATE_UNGUARDED) {
    return bw_gate_execute_at(gate, state, UINT64_MAX, false);
  } else if (route & BW_GATE_64) {
    memcpy(&pc, holder + gate->pc_offset, sizeof pc);
  } else if (route & BW_GATE_GETTER && !gate->is_busy) {
    gate->is_busy = true;
    pc = gate->pc_getter.function(state, gate->pc_getter.user) & gate->pc_getter.mask;
    gate->is_busy = false;
  } else {
    return bw_breakpoints_on_execute(breakpoints, state);
  }
  return bw_gate_execute_at(gate, state, pc, bw_gate_passes(&gate->code, BW_GATE_EXECUTE_LANE, pc));
}

BW_INLINE int64_t bw_gate_extend(bw_data_type type, uint64_t value) {
  switch (type) {
    case BW_DATA_S8: return BW_CAST(int8_t, value);
    case BW_DATA_U8: return BW_CAST(uint8_t, value);
    case BW_DATA_S16: return BW_CAST(int16_t, value);
    case BW_DATA_U16: return BW_CAST(uint16_t, value);
    case BW_DATA_S64: return BW_CAST(int64_t, value);
    default: return value <= UINT32_MAX ? BW_CAST(int64_t, value) : BW_CAST(int32_t, value);
  }
}

BW_INLINE unsigned bw_gate_lane(bw_event_kind kind, bw_data_type type) {
  return kind % 2 * 4 + type / 2;
}

/* Only an address of more than 32 bits can be too wide for the machine. */
BW_INLINE uint64_t bw_gate_cut(const bw_gate *gate, uint64_t address) {
  return address > UINT32_MAX ? address & gate->address_mask : address;
}

/* For an access in an active lane. The event is put in memory only once it can matter. */
BW_INLINE bool bw_gate_ask_access(bw_gate *gate, const bw_gate_bus *bus, const void *state,
                                  const bw_full_event *access) {
  const unsigned lane = bw_gate_lane(access->kind, access->data_type);
  const uint64_t on_bus = bw_gate_cut(gate, access->address);
  const bool passes = bw_gate_passes(bus, lane, on_bus);
  bw_gate_event event;
  if (!passes && !bus->unguarded[lane / 4].entry) return false;
  event.address = access->address;
  event.value = bw_gate_extend(access->data_type, BW_CAST(uint64_t, access->value));
  event.kind = BW_CAST(uint8_t, access->kind);
  event.data_type = BW_CAST(uint8_t, access->data_type);
  event.flags = BW_CAST(uint8_t, access->kind == BW_WRITE ? access->flags : access->flags & 0x7F);
  event.space = BW_CAST(uint8_t, access->space);
  event.code = 0;
  event.old = access->flags & BW_EVENT_LACKS_OLD
                  ? 0
                  : bw_gate_extend(access->data_type, BW_CAST(uint64_t, access->old));
  event.pc = access->flags & BW_EVENT_HAS_PC ? access->pc : 0;
  return bw_gate_ask(gate, bus, lane, passes, on_bus, state, &event);
}

BW_INLINE bool bw_gate_access(bw_breakpoints *breakpoints, const void *state, bw_event_kind kind,
                              uint64_t address, bw_data_type type, uint64_t value) {
  bw_gate *gate = BW_GATE_OF(breakpoints);
  const bw_full_event access = {
      kind, BW_EVENT_LACKS_OLD, BW_MAIN_SPACE, type, address, BW_CAST(int64_t, value), 0, 0, 0};
  if (BW_UNLIKELY(!gate || !state || type > BW_DATA_S64)) goto library;
  if (!(gate->front.active >> bw_gate_lane(kind, type) & 1)) return false;
  if (BW_UNLIKELY(gate->is_busy)) goto library;
  return bw_gate_ask_access(gate, &gate->memory, state, &access);
library:
  return (kind == BW_READ ? bw_breakpoints_on_read : bw_breakpoints_on_write)(breakpoints, state,
                                                                              address, type, value);
}

/**
 * Call this when the CPU has read `value`. It returns whether to stop, as it also does on an error.
 */
BW_INLINE bool bw_on_read(bw_breakpoints *breakpoints, const void *state, uint64_t address,
                          bw_data_type type, uint64_t value) {
  return bw_gate_access(breakpoints, state, BW_READ, address, type, value);
}

/**
 * Call this when the CPU is about to write `value`. It returns what `bw_on_read` does.
 */
BW_INLINE bool bw_on_write(bw_breakpoints *breakpoints, const void *state, uint64_t address,
                           bw_data_type type, uint64_t value) {
  return bw_gate_access(breakpoints, state, BW_WRITE, address, type, value);
}

/* Whether this is a valid read or write, and the set is free to take it. */
BW_INLINE bool bw_gate_takes(const bw_gate *gate, const bw_full_event *event) {
  return gate && !gate->is_busy && (event->kind == BW_READ || event->kind == BW_WRITE) &&
         event->data_type <= BW_DATA_S64 && event->space <= gate->space_count &&
         !(event->flags & ~BW_CAST(bw_event_flags, BW_EVENT_FETCH | BW_EVENT_HAS_PC | BW_EVENT_LACKS_OLD));
}

BW_INLINE const bw_gate_bus *bw_gate_space(const bw_gate *gate, bw_space space) {
  return space == BW_MAIN_SPACE ? &gate->memory : &gate->spaces[space - 1];
}

/**
 * Reports any event, with whatever more it carries: its space, the data that it replaces, its
 * instruction's address, or that it is a fetch. It returns what `bw_on_read` does.
 */
BW_INLINE bool bw_on_event(bw_breakpoints *breakpoints, const void *state,
                           const bw_full_event *event) {
  bw_gate *gate = BW_GATE_OF(breakpoints);
  const bw_gate_bus *bus;
  if (BW_UNLIKELY(!event)) return bw_breakpoints_on_event(breakpoints, state, event);
  if (event->kind == BW_EXECUTE) return bw_on_execute(breakpoints, state);
  if (BW_UNLIKELY(!state || !bw_gate_takes(gate, event))) {
    /* A copy, so that the caller's event can stay in registers. */
    const bw_full_event copy = *event;
    return bw_breakpoints_on_event(breakpoints, state, &copy);
  }
  bus = bw_gate_space(gate, event->space);
  if (!(bus->active >> bw_gate_lane(event->kind, event->data_type) & 1)) return false;
  return bw_gate_ask_access(gate, bus, state, event);
}

/**
 * Whether a read or a write can matter, for a bus that has work to do before it can report one.
 * It needs no state, and only the kind, the space, the address and the type of the data count.
 * Any other event gives true, as does an error.
 */
BW_INLINE bool bw_wants_event(bw_breakpoints *breakpoints, const bw_full_event *event) {
  const bw_gate *gate = BW_GATE_OF(breakpoints);
  const bw_gate_bus *bus;
  unsigned lane;
  if (BW_UNLIKELY(!event)) return bw_breakpoints_wants_event(breakpoints, event);
  if (BW_UNLIKELY(!bw_gate_takes(gate, event))) {
    const bw_full_event copy = *event;
    return bw_breakpoints_wants_event(breakpoints, &copy);
  }
  bus = bw_gate_space(gate, event->space);
  lane = bw_gate_lane(event->kind, event->data_type);
  return (bus->active >> lane & 1) &&
         (bus->unguarded[lane / 4].entry ||
          bw_gate_passes(bus, lane, bw_gate_cut(gate, event->address)));
}

/**
 * Whether a condition holds for this state, at an execute event and with fresh variables.
 * It also returns true on an error, so that it is noticed. `bw_condition_eval` tells the two apart.
 */
BW_INLINE bool bw_condition_holds(const bw_condition *condition, const void *state) {
  const bw_condition_gate *gate =
      BW_CAST(const bw_condition_gate *, BW_CAST(const void *, condition));
  bool holds;
  uint8_t answer = BW_UNLIKELY(!gate || !state) ? 2 : gate->entry(state);
  if (!BW_UNLIKELY(answer > 1)) return answer;
  if (gate && state) {
    answer = BW_CAST(uint8_t, gate->interpreter.entry(state, bw_gate_execute_event(), gate->interpreter.argument));
    if (answer <= 1) return answer;
  }
  return bw_condition_eval(condition, state, &holds) != BW_OK || holds;
}
