"""On each guest, a set changes nothing and sees all that a plain Python hook sees."""

import functools
from collections import Counter

import pytest
import unicorn as u
from breakwhen import Error, Event
from breakwhen.unicorn import attach
from guests import GUESTS, Board


@functools.cache
def expected_memory(name):
    board = Board(name)
    board.start()
    assert board.is_done and any(board.uc.mem_read(board.address("result"), 4))
    return board.memory()


@functools.cache
def trace(name):
    """The address of each instruction, and the guest's chosen register there."""
    board, steps = Board(name), []
    number = board.guest.number
    board.uc.hook_add(u.UC_HOOK_CODE, lambda uc, pc, *_: steps.append((pc, uc.reg_read(number))))
    board.start()
    return steps


@functools.cache
def accesses(name):
    board, seen = Board(name), []

    def note(uc, kind, address, size, value, _):
        if board.guest.arch == u.UC_ARCH_ARM:
            # Without this, the hook itself would change the result in Unicorn 2.1.4.
            epsr = u.arm_const.UC_ARM_REG_EPSR
            uc.reg_write(epsr, uc.reg_read(epsr) & 1 << 24)
        order = "big" if board.guest.mode & u.UC_MODE_BIG_ENDIAN else "little"
        there = int.from_bytes(uc.mem_read(address, size), order)
        if kind == u.UC_MEM_READ:
            seen.append((Event.READ, address, size, there, None))
        else:
            seen.append((Event.WRITE, address, size, value % (1 << 8 * size), there))

    board.uc.hook_add(u.UC_HOOK_MEM_READ | u.UC_HOOK_MEM_WRITE, note)
    board.start()
    assert board.memory() == expected_memory(name)
    return seen


def watchable(name):
    if not GUESTS[name].can_watch:
        pytest.skip("this Unicorn cannot watch this guest")
    return Board(name)


def test_counts_and_registers_equal_those_of_a_python_hook(name):
    board, seen = Board(name), []
    breakpoints = attach(board.uc)
    breakpoints.command("do @hot[pc] += 1")
    breakpoints.add(f"{board.guest.name} % 7 == 3", callback=lambda hit: seen.append(hit.pc))
    board.start()
    assert breakpoints.variables["hot"] == Counter(pc for pc, _ in trace(name))
    assert seen == [pc for pc, value in trace(name) if value % 7 == 3]
    assert board.memory() == expected_memory(name)


def test_a_stop_at_every_instruction_resumes(name):
    board, seen = Board(name), []
    breakpoints = attach(board.uc)
    breakpoints.add("true")
    for _ in board.stops():
        assert breakpoints.hits
        seen += [hit.pc for hit in breakpoints.hits]
    seen += [hit.pc for hit in breakpoints.hits]
    assert seen == [pc for pc, _ in trace(name)]
    assert board.memory() == expected_memory(name)


def test_a_stop_at_any_one_address_comes_at_once_or_after_its_block(name):
    addresses = [pc for pc, _ in trace(name)]
    functions = [Board(name).span(function) for function in ["order", "clamp"]]
    for address in {pc for pc in addresses if any(pc in span for span in functions)}:
        board = Board(name)
        breakpoints = attach(board.uc)
        stop = breakpoints.add(at=address)
        visits = [index for index, pc in enumerate(addresses) if pc == address]
        places = [board.pc for _ in board.stops()]
        assert len(places) == stop.hit_count == len(visits)
        assert all(place in addresses[index : index + 5] for place, index in zip(places, visits))
        assert board.memory() == expected_memory(name)


@pytest.mark.parametrize("by_callback", [False, True])
def test_a_stop_at_every_access_resumes(name, by_callback):
    board, seen = watchable(name), []
    breakpoints = attach(board.uc)
    callback = (lambda _: board.uc.emu_stop()) if by_callback else None
    breakpoints.add(on=[Event.READ, Event.WRITE], callback=callback)
    stops = len([seen.extend(breakpoints.hits) for _ in board.stops()])
    seen += breakpoints.hits
    assert [(h.event, h.address, h.size, h.value, h.old) for h in seen] == accesses(name)
    assert {hit.pc for hit in seen} <= {pc for pc, _ in trace(name)}
    assert stops > 300 and board.memory() == expected_memory(name)


def test_a_watch_sees_an_access_that_starts_before_its_byte(name):
    board = watchable(name)
    byte = board.address("numbers") + 3
    watch = attach(board.uc).add("u32 value < u32 old", at=byte, callback=lambda _: None)
    board.start()
    writes = [one[1:] for one in accesses(name) if one[0] == Event.WRITE]
    wanted = [at for at, size, value, old in writes if at <= byte < at + size and value < old]
    assert watch.hit_count == len(wanted) > 0
    assert board.memory() == expected_memory(name)


def test_a_watch_is_refused_where_it_would_change_the_result():
    board = Board("mips")
    if board.guest.can_watch:
        pytest.skip("this Unicorn can watch MIPS")
    breakpoints = attach(board.uc)
    saved = attach(Board("arm").uc)
    saved.add("value == 1")
    edits = [breakpoints.add, breakpoints.command, breakpoints.load]
    for edit, text in zip(edits, ["break == read", "watch 0x2000", saved.save()]):
        with pytest.raises(Error, match="delay slot"):
            edit(text)
    board.start()
    assert len(breakpoints) == 0 and board.memory() == expected_memory("mips")


def test_a_callback_adds_a_breakpoint_on_the_next_instruction(name):
    addresses = [pc for pc, _ in trace(name)]
    span = Board(name).span("order")
    for address in {pc for pc in addresses if pc in span}:
        board = Board(name)
        breakpoints = attach(board.uc)
        visits = [index for index, pc in enumerate(addresses) if pc == address]
        index = visits[len(visits) // 2]

        def add_more(_, breakpoints=breakpoints, board=board):
            breakpoints.command("do @after += 1")
            if board.guest.can_watch:
                breakpoints.command("do @reads += 1 if break == read")

        breakpoints.add(at=address, ignore=len(visits) // 2, one_shot=True, callback=add_more)
        board.start()
        assert breakpoints.variables["after"] == len(addresses) - index - 1
        assert not board.guest.can_watch or breakpoints.variables["reads"] > 0
        assert board.memory() == expected_memory(name)


def test_memory_is_read_in_the_guests_byte_order(name):
    board = Board(name)
    board.uc.mem_write(0x100, bytes(range(1, 9)))
    order = "big" if board.guest.mode & u.UC_MODE_BIG_ENDIAN else "little"
    breakpoints = attach(board.uc)
    for size in [1, 2, 4, 8]:
        wanted = int.from_bytes(bytes(range(1, 1 + size)), order)
        assert breakpoints.evaluate(f"u{8 * size} [0x100]") == wanted


@pytest.mark.parametrize(
    ("guest", "names"),
    [
        ("arm", "r0 r7 r12 sb sl fp ip sp lr"),
        ("cortex-m", "r3 sp lr xpsr msp psp primask control"),
        ("aarch64", "x0 x28 x29 x30 w0 w30 sp fp lr nzcv"),
        ("x86", "eax esp ebp edi ax si al ah bl dh eflags"),
        ("x86-64", "rax rsp r8 r15 eax edi r9d r10w r11b ax al ch sil spl rflags"),
        ("mips", "at v0 a3 t0 t7 s0 s7 s8 t8 t9 k0 gp sp fp ra hi lo"),
        ("mips64", "v1 a0 t9 sp ra"),
        ("riscv32", "x1 x24 x31 ra sp gp tp t0 t2 s0 fp s1 a0 a7 s2 s7 s8 s9 s11 t3 t6"),
        ("riscv64", "x5 a0 s10 t6"),
    ],
)
def test_registers_have_their_usual_names(guest, names):
    board = Board(guest)
    breakpoints = attach(board.uc)
    constants = {**vars(u.arm_const), **vars(u.arm64_const), **vars(u.x86_const)}
    constants.update({**vars(u.mips_const), **vars(u.riscv_const)})
    arch = {"cortex-m": "arm", "aarch64": "arm64"}.get(guest, guest.rstrip("-2346") or guest)
    prefix = "UC_X86_REG_" if guest.startswith("x86") else f"UC_{arch.upper()}_REG_"
    for index, register in enumerate(names.split()):
        number = constants[prefix + register.upper()]
        board.uc.reg_write(number, 0x8899AABB_CCDDEE01 + 0x0404 * index)
        assert breakpoints.evaluate(register) == board.uc.reg_read(number), register


@pytest.mark.parametrize(
    ("guest", "code", "holds"),
    [
        ("arm", "000050e1", "z && c && !n && !v && !t"),
        ("aarch64", "1f0400f1", "n && !z && !c && !v"),
        ("x86", "83e801", "cf && sf && !zf && !of"),
        ("x86-64", "31c0", "zf && pf && !cf && !sf"),
    ],
)
def test_flags_are_up_to_date_in_a_run(guest, code, holds):
    board, code = Board(guest), bytes.fromhex(code)
    board.uc.mem_write(0x100, code * 2)
    second = attach(board.uc).add(holds, at=0x100 + len(code))
    board.uc.emu_start(0x100, 0x100 + 2 * len(code))
    assert second.hit_count == 1


def test_an_unknown_guest_is_refused():
    with pytest.raises(Error, match="UC_ARCH_S390X in mode .* is not supported"):
        attach(u.Uc(u.UC_ARCH_S390X, u.UC_MODE_BIG_ENDIAN))
