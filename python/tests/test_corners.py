"""Traps for whoever hooks Unicorn, which the generated programs do not reach."""

import ctypes
import os
import signal
import threading
import time

import pytest
import unicorn as u
from breakwhen import Error, Event
from breakwhen.unicorn import attach
from guests import VERSION
from unicorn import arm_const as arm
from unicorn import mips_const as mips
from unicorn import ppc_const as ppc
from unicorn import x86_const as x86

CODE, DATA = 0x1000, 0x8000
# l: inc eax; add [DATA], eax; cmp eax, 100; jne l
SUM = "ffc0 01042500800000 83f864 75f2"
# l: adds r0, #1; cmp r0, r0; ittt eq; addeq r1, #1; addeq r2, #1; addeq r3, #1; b l
THUMB_FOR_EVER = "0130 8042 02bf 0131 0132 0133 f8e7"


class Guest:
    def __init__(self, code, arch=u.UC_ARCH_X86, mode=u.UC_MODE_64):
        self.uc, code = u.Uc(arch, mode), bytes.fromhex(code)
        self.uc.mem_map(0, 0x10000)
        self.uc.mem_write(CODE, code)
        self.begin = CODE | (arch == u.UC_ARCH_ARM and bool(mode & u.UC_MODE_THUMB))
        self.end = CODE + len(code)

    def run(self, **limits):
        self.uc.emu_start(self.begin, self.end, **limits)

    def resume(self, pc=x86.UC_X86_REG_RIP):
        self.uc.emu_start(self.uc.reg_read(pc), self.end)

    @property
    def sum(self):
        return int.from_bytes(self.uc.mem_read(DATA, 4), "little")


def nothing(*_):
    pass


@pytest.mark.parametrize("from_hook", [False, True])
def test_a_nested_run_takes_new_breakpoints_and_stops_by_itself(from_hook):
    guest, routine, places = Guest(SUM), 0x2000, []
    guest.uc.mem_write(routine, bytes.fromhex("ffc1" * 200))  # inc ecx
    breakpoints = attach(guest.uc)
    turns = breakpoints.add(at=CODE, callback=nothing)

    def call_routine(*_):
        if guest.uc.reg_read(x86.UC_X86_REG_EAX) == 50:
            breakpoints.add("ecx % 50 == 49", at=range(routine, routine + 400))
            context, pc = guest.uc.context_save(), routine
            for _ in range(3):
                guest.uc.emu_start(pc, routine + 400)
                places.append(pc := guest.uc.reg_read(x86.UC_X86_REG_RIP))
            guest.uc.context_restore(context)

    if from_hook:
        guest.uc.hook_add(u.UC_HOOK_CODE, call_routine, None, CODE + 2, CODE + 2)
    else:
        breakpoints.add(at=CODE + 2, callback=call_routine)
    guest.run()
    assert places == [routine + 2 * count for count in (49, 99, 149)]
    assert (guest.sum, turns.hit_count) == (5050, 100)


def test_a_stop_in_a_run_from_an_interrupt_does_not_end_the_outer_run():
    guest = Guest("cd80" + SUM)  # int 0x80
    guest.uc.mem_write(0x2000, b"\x90" * 4)
    breakpoints = attach(guest.uc)
    breakpoints.add(at=0x2002)
    turns = breakpoints.add(at=CODE + 2, callback=nothing)

    def call_routine(uc, *_):
        context = uc.context_save()
        uc.emu_start(0x2000, 0x2004)
        uc.context_restore(context)

    guest.uc.hook_add(u.UC_HOOK_INTR, call_routine)
    guest.run()
    assert (guest.sum, turns.hit_count, len(breakpoints.hits)) == (5050, 100, 1)


def test_attaching_in_a_hook_is_refused():
    guest = Guest(SUM)
    guest.uc.hook_add(u.UC_HOOK_CODE, lambda uc, *_: attach(uc))
    with pytest.raises(Error, match="is running"):
        guest.run()


def test_a_breakpoint_sees_the_guest_before_an_earlier_hook_changes_it():
    guest = Guest(SUM)
    stub = guest.uc.hook_add(
        u.UC_HOOK_CODE, lambda uc, *_: uc.reg_write(x86.UC_X86_REG_EAX, 99), None, CODE, CODE
    )
    with attach(guest.uc) as breakpoints:
        first = breakpoints.add("eax == 0", at=CODE, callback=nothing)
        guest.run()
    assert (first.hit_count, guest.sum) == (1, 100)
    guest.run()
    assert guest.sum == 200
    guest.uc.hook_del(stub)


def test_a_hook_that_stops_or_deletes_itself_leaves_the_counts_right():
    guest, calls = Guest(SUM), []
    turns = attach(guest.uc).add(at=CODE + 2, callback=nothing)

    def stop_twice(uc, *_):
        calls.append(uc.reg_read(x86.UC_X86_REG_EAX))
        if len(calls) == 5:
            uc.emu_stop()
        if len(calls) == 8:
            uc.hook_del(hook)

    hook = guest.uc.hook_add(u.UC_HOOK_CODE, stop_twice, None, CODE + 2, CODE + 2)
    guest.run()
    guest.resume()
    assert calls == [1, 2, 3, 4, 5, 5, 6, 7] and (turns.hit_count, guest.sum) == (100, 5050)


def test_a_watch_stops_exactly_after_an_interrupts_hook_has_jumped():
    guest = Guest("cd80 90" + SUM)  # int 0x80; nop
    guest.uc.hook_add(u.UC_HOOK_INTR, lambda uc, *_: uc.reg_write(x86.UC_X86_REG_RIP, CODE + 3))
    breakpoints = attach(guest.uc)
    breakpoints.add("value == 15", at=DATA, on=Event.WRITE)
    guest.run()
    assert [hit.pc for hit in breakpoints.hits] == [CODE + 5]
    assert (guest.uc.reg_read(x86.UC_X86_REG_RIP), guest.sum) == (CODE + 12, 15)
    guest.resume()
    assert guest.sum == 5050


def test_a_watch_stops_exactly_again_after_a_long_quiet_time():
    # l: inc eax; add [DATA], eax; mov ecx, 5000000; loop $; cmp eax, 3; jne l
    guest = Guest("ffc0 01042500800000 b9404b4c00 e2fe 83f803 75eb")
    breakpoints, found = attach(guest.uc), []
    breakpoints.add(at=DATA, on=Event.WRITE)
    guest.run()
    while breakpoints.hits:
        found.append((guest.uc.reg_read(x86.UC_X86_REG_RIP), guest.sum))
        guest.resume()
    assert found == [(CODE + 9, 1), (CODE + 9, 3), (CODE + 9, 6)]


def test_a_watch_in_an_it_block_does_not_repeat_a_system_call():
    # cmp r0, r0; it eq; streq r1, [r2]; svc 0; nop
    guest, calls = Guest("8042 08bf 1160 00df 00bf", u.UC_ARCH_ARM, u.UC_MODE_THUMB), []
    guest.uc.reg_write(arm.UC_ARM_REG_R2, DATA)
    guest.uc.hook_add(u.UC_HOOK_INTR, lambda *_: calls.append(1))
    attach(guest.uc).add(at=DATA, on=Event.WRITE)
    guest.run()
    assert (guest.uc.reg_read(arm.UC_ARM_REG_PC), calls) == (CODE + 6, [])
    guest.resume(arm.UC_ARM_REG_PC)
    assert calls == [1]


@pytest.mark.parametrize("store", ["aa", "f3aa", "8a07"])
@pytest.mark.parametrize("has_handler", [False, True])
def test_the_carry_lasts_through_an_access_to_unmapped_memory(store, has_handler):
    # mov edi, 0x20000; mov ecx, 2; mov eax, 1; cmp eax, 0x1000; the access; setc bl
    guest = Guest(f"bf00000200 b902000000 b801000000 3d00100000 {store} 0f92c3")
    attach(guest.uc).add("rsi == 1")
    if has_handler:
        guest.uc.hook_add(u.UC_HOOK_MEM_UNMAPPED, lambda uc, *_: not uc.mem_map(0x20000, 0x1000))
        guest.run()
    else:
        with pytest.raises(u.UcError):
            guest.run()
        guest.uc.mem_map(0x20000, 0x1000)
        guest.resume()
    assert guest.uc.reg_read(x86.UC_X86_REG_BL) == 1


def test_a_watch_stops_among_snapshots_of_memory():
    guest = Guest(SUM)
    both = ctypes.c_int(u.UC_CTL_CONTEXT_CPU | u.UC_CTL_CONTEXT_MEMORY)
    guest.uc.ctl(u.UC_CTL_CONTEXT_MODE, u.UC_CTL_IO_WRITE, both)
    snapshot, breakpoints = guest.uc.context_save(), attach(guest.uc)
    for _ in range(3):
        breakpoints.add("value == 15", at=DATA, on=Event.WRITE, one_shot=True)
        guest.run()
        assert (guest.sum, len(breakpoints.hits)) == (15, 1)
        guest.resume()
        assert guest.sum == 5050
        guest.uc.context_restore(snapshot)
        assert guest.sum == 0


def test_a_hooks_writes_are_watched_and_the_users_own_are_not():
    guest, seen = Guest("cd80 90 90"), []

    def fill(uc, *_):
        uc.mem_write(DATA - 2, b"abcde")
        uc.mem_write(DATA, b"\1\2\3\4")

    def note(hit):
        seen.append((hit.address - DATA, hit.size, hit.value, hit.old))
        guest.uc.mem_write(DATA + 1, b"\0")

    guest.uc.hook_add(u.UC_HOOK_INTR, fill)
    attach(guest.uc).add(at=range(DATA, DATA + 2), on=Event.WRITE, callback=note)
    guest.uc.mem_write(DATA, b"\7")
    guest.run()
    assert seen == [(0, 1, 0x63, 7), (1, 1, 0x64, 0), (0, 4, 0x04030201, 0x656463)]


def test_a_timeout_ends_thumb_code_and_can_be_asked_about():
    guest = Guest(THUMB_FOR_EVER, u.UC_ARCH_ARM, u.UC_MODE_THUMB)
    attach(guest.uc).add("r5 == 1")
    for _ in range(20):
        guest.run(timeout=2000)
        assert guest.uc.query(u.UC_QUERY_TIMEOUT) == 1
    guest.run(count=5)
    assert guest.uc.query(u.UC_QUERY_TIMEOUT) == 0


def test_an_instruction_at_which_a_timeout_falls_counts_once():
    guest = Guest(SUM)
    slow = attach(guest.uc).add("eax == 50", at=CODE + 2, callback=lambda _: time.sleep(0.5))
    guest.run(timeout=400_000)
    assert guest.sum < 5050
    guest.resume()
    assert (guest.sum, slow.hit_count) == (5050, 1)


@pytest.mark.parametrize("limits", [{}, {"count": 1 << 60}])
def test_ctrl_c_ends_thumb_code_which_goes_on_as_that(limits):
    guest = Guest(THUMB_FOR_EVER + "00bf", u.UC_ARCH_ARM, u.UC_MODE_THUMB)
    attach(guest.uc).add(at=guest.end - 2)
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        guest.run(**limits)
    before = guest.uc.reg_read(arm.UC_ARM_REG_R0)
    guest.uc.emu_start(guest.uc.reg_read(arm.UC_ARM_REG_PC), guest.end, count=70)
    assert guest.uc.reg_read(arm.UC_ARM_REG_R0) == before + 10


@pytest.mark.parametrize("condition", ["pc == 0x3000", "r5 == 1"])
def test_another_thread_can_stop_a_run(condition):
    guest = Guest(THUMB_FOR_EVER, u.UC_ARCH_ARM, u.UC_MODE_THUMB)
    guest.uc.mem_write(0x3000, b"\1\1\1\1")
    breakpoints = attach(guest.uc)
    breakpoints.add(condition)
    threading.Timer(0.1, guest.uc.emu_stop).start()
    guest.run()
    assert guest.uc.reg_read(arm.UC_ARM_REG_R0) > 0 and breakpoints.hits == []


def test_a_reference_from_before_attaching_is_a_run_like_any_other():
    guest, errors = Guest(SUM), []
    start, breakpoints = guest.uc.emu_start, attach(guest.uc)

    def edit():
        for attempt in (
            lambda: breakpoints.add("true"),
            lambda: guest.uc.hook_add(4, nothing),
            guest.run,
        ):
            with pytest.raises(RuntimeError, match="another thread") as error:
                attempt()
            errors.append(error)

    def in_another_thread(_):
        thread = threading.Thread(target=edit)
        thread.start()
        thread.join()

    breakpoints.add(one_shot=True, callback=in_another_thread)
    start(guest.begin, guest.end)
    assert (len(errors), guest.sum) == (3, 5050)


def test_a_run_that_c_code_starts_has_its_hits():
    guest, added = Guest(SUM), []
    start = u.unicorn_py3.unicorn.uclib["uc_emu_start"]
    breakpoints = attach(guest.uc)
    breakpoints.add("eax == 70", at=CODE + 2)

    def add_more(_):
        added.append(breakpoints.add(at=CODE + 9, callback=nothing))

    breakpoints.add("eax == 50", at=CODE + 12, callback=add_more)
    for begin in CODE, CODE + 2:
        assert start(guest.uc._uch, *map(ctypes.c_uint64, [begin, guest.end, 0, 0])) == 0
    assert (len(breakpoints.hits), added[0].hit_count, guest.sum) == (1, 50, 5050)


def test_a_callback_can_be_given_later_and_taken_away():
    guest, seen = Guest(SUM), []
    breakpoints = attach(guest.uc)
    turns = breakpoints.add(at=CODE, action="@turns += 1", ignore=10)
    turns.callback = seen.append
    guest.run()
    turns.callback = None
    guest.uc.reg_write(x86.UC_X86_REG_EAX, 0)
    guest.run()
    assert (len(seen), turns.hit_count, breakpoints.variables["turns"]) == (90, 200, 190)


def test_a_command_removes_a_breakpoint_however_it_is_written():
    guest = Guest(SUM)
    breakpoints = attach(guest.uc)
    turns = breakpoints.add(at=CODE, callback=nothing)
    guest.run()
    breakpoints.command("\u00a0delete all")
    assert (turns.hit_count, turns.enabled, len(breakpoints)) == (100, False, 0)


def test_the_model_can_be_set_after_attaching_and_gives_the_names():
    uc = u.Uc(u.UC_ARCH_ARM, u.UC_MODE_THUMB)
    breakpoints = attach(uc)
    uc.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
    assert breakpoints.evaluate("ipsr") == 0


def test_unprivileged_code_has_its_stacks_and_masks():
    # msr msp, r0; msr psp, r1; cpsid i; movs r2, #3; msr control, r2; isb; nop; mov r3, sp
    code = "80f30888 81f30988 72b6 0322 82f31488 bff36f8f 00bf 6b46"
    guest = Guest(code, u.UC_ARCH_ARM, u.UC_MODE_THUMB | u.UC_MODE_MCLASS)
    guest.uc.reg_write(arm.UC_ARM_REG_R0, 0x9000)
    guest.uc.reg_write(arm.UC_ARM_REG_R1, 0xA000)
    holds = "msp == 0x9000 && psp == 0xa000 && primask == 1 && ipsr == 0"
    unprivileged = attach(guest.uc).add(holds, at=guest.end - 4, callback=nothing)
    guest.run()
    assert (unprivileged.hit_count, guest.uc.reg_read(arm.UC_ARM_REG_R3)) == (1, 0xA000)


def test_real_mode_has_a_linear_pc():
    guest = Guest("40 40 40", mode=u.UC_MODE_16)  # inc ax
    guest.uc.reg_write(x86.UC_X86_REG_CS, CODE // 16)
    breakpoints = attach(guest.uc)
    breakpoints.add("ip == 2")
    guest.run()
    assert [breakpoints.evaluate(name) for name in ("pc", "ax", "[pc - 2]")] == [
        CODE + 2,
        2,
        0x4040,
    ]


def test_powerpc_has_its_names():
    guest = Guest("", u.UC_ARCH_PPC, u.UC_MODE_PPC32 | u.UC_MODE_BIG_ENDIAN)
    breakpoints = attach(guest.uc)
    for name, constant in {"sp": "1", "r31": "31", "lr": "LR", "ctr": "CTR", "cr7": "CR7"}.items():
        guest.uc.reg_write(getattr(ppc, f"UC_PPC_REG_{constant}"), len(name) + ord(name[0]) % 8)
        assert breakpoints.evaluate(name) == len(name) + ord(name[0]) % 8


@pytest.mark.skipif(VERSION >= (2, 1, 4), reason="this Unicorn cannot watch MIPS")
def test_a_mips_watch_at_a_virtual_address_is_refused():
    # sw t1, 0(t0)
    guest = Guest("000009ad", u.UC_ARCH_MIPS, u.UC_MODE_MIPS32)
    guest.uc.reg_write(mips.UC_MIPS_REG_T0, 0x80002000)
    breakpoints = attach(guest.uc)
    for edit in "watch 0x80002000", "break break == read && address == 0xa0002000":
        with pytest.raises(Error, match="so watch 0x2000"):
            breakpoints.command(edit)
    breakpoints.command("watch 0x2000")
    guest.run()
    assert [hit.address for hit in breakpoints.hits] == [0x2000]


@pytest.mark.skipif(VERSION >= (2, 1, 4), reason="this Unicorn can stop m68k")
def test_m68k_is_refused_where_a_stop_would_lose_its_flags():
    with pytest.raises(Error, match="2.1.4 or later"):
        attach(u.Uc(u.UC_ARCH_M68K, u.UC_MODE_BIG_ENDIAN))
