"""Callbacks, edits during a run, signals, devices and detaching."""

import gc
import os
import signal
import threading
import weakref

import pytest
import unicorn as u
from breakwhen import BreakpointWarning, Error, Event
from breakwhen.unicorn import attach
from guests import Board
from unicorn.arm_const import UC_ARM_REG_LR, UC_ARM_REG_PC, UC_ARM_REG_R0, UC_ARM_REG_R1

LOOP = 0x1000


@pytest.fixture
def loop():
    """One block: `r0` counts, and is stored at 0x2000, until it equals `r1`."""
    uc = u.Uc(u.UC_ARCH_ARM, u.UC_MODE_ARM)
    uc.mem_map(0, 0x4000)
    uc.mem_write(LOOP, bytes.fromhex("022aa0e3 010080e2 000082e5 010050e1 fbffff1a"))
    uc.reg_write(UC_ARM_REG_R1, 100)
    return uc


def run(uc, begin=LOOP, **limits):
    uc.emu_start(begin, LOOP + 20, **limits)


def test_a_callback_reads_and_changes_the_guest(board, breakpoints):
    def return_7(hit):
        assert breakpoints.evaluate("pc") == hit.pc and breakpoints.label_at(hit.pc) == "next"
        board.uc.reg_write(UC_ARM_REG_R0, 7)
        board.uc.reg_write(UC_ARM_REG_PC, board.uc.reg_read(UC_ARM_REG_LR))

    calls = breakpoints.add("pc == next", callback=return_7)
    board.start()
    assert board.is_done and calls.hit_count == 96 and breakpoints.hits == []
    assert breakpoints.evaluate("u32 [numbers]") == 0


def test_a_callback_may_run_the_guest(board, breakpoints):
    results = []

    def call_next(_):
        context = board.uc.context_save()
        board.uc.reg_write(UC_ARM_REG_R0, 1)
        board.uc.reg_write(UC_ARM_REG_LR, 0x100)
        board.uc.emu_start(board.address("next"), 0x100)
        results.append(board.uc.reg_read(UC_ARM_REG_R0))
        board.uc.context_restore(context)

    breakpoints.add("pc == clamp", callback=call_next)
    board.start()
    assert board.is_done and results == [270369] * 48


@pytest.mark.parametrize("condition", ["pc == 0x1008 && r0 == 5", "break == write && value == 5"])
def test_an_exception_comes_out_of_the_run_which_can_go_on(loop, condition):
    breakpoints = attach(loop)
    breakpoints.command("do @stores += 1 if break == write")
    failing = breakpoints.add(condition, callback=lambda _: 1 / 0)
    later = []
    breakpoints.add(condition, callback=later.append)
    with pytest.raises(ZeroDivisionError):
        run(loop)
    assert loop.reg_read(UC_ARM_REG_R0) == 5 and len(later) == 1
    run(loop, loop.reg_read(UC_ARM_REG_PC))
    assert (failing.hit_count, breakpoints.variables["stores"]) == (1, 100)


def test_a_run_from_elsewhere_stops_again_at_the_same_place(loop):
    stop = attach(loop).add("pc == 0x1008")
    run(loop)
    run(loop)
    assert stop.hit_count == 2 and loop.reg_read(UC_ARM_REG_R0) == 2


def test_a_stop_is_passed_over_only_straight_after_it(loop):
    breakpoints = attach(loop)
    stop = breakpoints.add("pc == 0x1008")
    run(loop)
    breakpoints.clear_history()
    run(loop, 0x1008)
    assert (stop.hit_count, loop.reg_read(UC_ARM_REG_R0)) == (2, 1)
    stop.enabled = False
    run(loop, 0x1008, count=4)
    stop.enabled = True
    run(loop, 0x1008)
    assert (stop.hit_count, loop.reg_read(UC_ARM_REG_R0)) == (3, 2)


def test_a_count_of_instructions_is_kept(loop):
    breakpoints = attach(loop)
    seen = breakpoints.add("true", callback=lambda _: None)
    run(loop, count=7)
    assert seen.hit_count == 7 and breakpoints.hits == []


@pytest.mark.parametrize("condition", ["pc == 0x1008", "r0 > 0 && changed(r0)", "break == write"])
def test_a_breakpoint_fires_in_code_that_has_run_before(loop, condition):
    breakpoints = attach(loop)
    run(loop)
    loop.reg_write(UC_ARM_REG_R0, 0)
    late = breakpoints.add(condition, callback=lambda _: None)
    run(loop)
    assert late.hit_count >= 99


def test_a_plain_hook_adds_a_breakpoint_to_the_loop_that_is_running(loop):
    breakpoints, added = attach(loop), []

    def add_once(uc, *_):
        if uc.reg_read(UC_ARM_REG_R0) == 50 and not added:
            added.append(breakpoints.add("pc == 0x100c", callback=lambda _: None))

    loop.hook_add(u.UC_HOOK_CODE, add_once, begin=0x1008, end=0x1008)
    run(loop)
    assert added[0].hit_count == 51


def test_many_scattered_breakpoints_each_fire_once(board, breakpoints):
    addresses = [*board.span("next")[::4], *range(0x80000, 0x90000, 64)]
    added = [breakpoints.add(at=address, callback=lambda _: None) for address in addresses]
    board.start()
    assert [one.hit_count for one in added] == [96 * (at < 0x80000) for at in addresses]


@pytest.mark.parametrize("condition", ["pc == 0x3000", "pc == 0x1008 && r2 == 0", "r2 == 1"])
def test_ctrl_c_ends_a_run(loop, condition):
    loop.reg_write(UC_ARM_REG_R1, 0)
    attach(loop).add(condition)
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        run(loop)
    assert loop.reg_read(UC_ARM_REG_R0) != 0


def test_another_thread_cannot_use_a_set_that_is_running(loop):
    breakpoints, errors = attach(loop), []

    def edit():
        try:
            breakpoints.add("true")
        except RuntimeError as error:
            errors.append(error)

    def in_another_thread(_):
        thread = threading.Thread(target=edit)
        thread.start()
        thread.join()

    breakpoints.add("true", one_shot=True, callback=in_another_thread)
    run(loop)
    assert len(errors) == 1 and len(breakpoints) == 0


@pytest.mark.parametrize("is_mapped_first", [False, True])
def test_a_read_never_calls_a_device(loop, is_mapped_first):
    calls = []
    breakpoints = None if is_mapped_first else attach(loop)
    loop.mmio_map(0x4000, 0x2000, lambda *_: calls.append(1) or 0, None, None, None)
    breakpoints = attach(loop) if is_mapped_first else breakpoints
    assert not breakpoints.evaluate("readable([0x4000]) || readable([0x3ffe])")
    breakpoints.add("[0x5000] == 1", callback=calls.append)
    with pytest.warns(BreakpointWarning, match="cannot be read"):
        run(loop)
    assert "cannot be read" in breakpoints.hits[0].fault and calls == []
    loop.mem_unmap(0x5000, 0x1000)
    loop.mem_map(0x5000, 0x1000)
    assert breakpoints.evaluate("readable([0x5000]) && !readable([0x4000])")


def test_detaching_leaves_the_uc_as_it_was(loop):
    before = dict(vars(loop))
    with attach(loop) as breakpoints:
        stop = breakpoints.add("break == write")
        run(loop)
        with pytest.raises(Error, match="attached already"):
            attach(loop)
    assert vars(loop) == before
    run(loop)
    assert loop.reg_read(UC_ARM_REG_R0) == 100 and stop.hit_count == 1
    with pytest.raises(Error, match="detached"):
        breakpoints.command("break true")
    assert list(breakpoints) == [stop]


def test_a_callback_may_detach(loop):
    breakpoints = attach(loop)
    seen = breakpoints.add(on=list(Event), callback=lambda _: breakpoints.detach())
    run(loop)
    assert loop.reg_read(UC_ARM_REG_R0) == 100 and seen.hit_count == 1


def test_a_set_lasts_as_long_as_its_uc():
    board, seen = Board("arm"), []
    attach(board.uc).add(at=board.address("clamp"), callback=lambda hit: seen.append(hit.pc))
    gc.collect()
    board.start()
    uc = weakref.ref(board.uc)
    del board
    gc.collect()
    assert len(seen) == 48 and uc() is None
