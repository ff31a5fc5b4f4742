"""The law: the guest never notices a set, and the hits are those of a plain model.

Each case runs a seeded program with random breakpoints, watches, stops, edits, hooks, counts and
timeouts. `BREAKWHEN_SEEDS=1000` tries more.
"""

import os
import random
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest
import unicorn as u
from breakwhen import Event
from breakwhen.unicorn import attach
from guests import VERSION
from programs import DATA, KINDS, STACK, program

SEEDS = int(os.environ.get("BREAKWHEN_SEEDS", "25"))
SESSIONS = 8
LOOP_ON_ITSELF = b"\xe2\xfe"


class Moment(NamedTuple):
    """An event of a run, with a register and x86's carry flag as its instruction finds them."""

    event: Event
    pc: int
    register: int
    carry: int
    address: int = None
    size: int = None
    value: int = None


def trace(prog):
    """The events of a run, from plain hooks that undo the harm that Unicorn does with them."""
    kind, uc, moments, calls = prog.kind, prog.load(), [], []
    is_x86, order = (
        kind.arch == u.UC_ARCH_X86,
        "big" if kind.mode & u.UC_MODE_BIG_ENDIAN else "little",
    )
    flags = current = 0

    def on_code(_, pc, size, __):
        nonlocal flags, current
        is_again = is_x86 and calls[-1:] == [pc] and uc.mem_read(pc, 2) != LOOP_ON_ITSELF
        calls.append(pc)
        if is_again and 0xF3 not in uc.mem_read(pc, size - 1):
            uc.reg_write(kind.number("eflags"), flags)
            del moments[current + 1 :]
        flags = uc.reg_read(kind.number("eflags")) if is_x86 else 0
        if not is_again:
            current = len(moments)
            register = uc.reg_read(kind.number(kind.scratch.split()[0]))
            moments.append(Moment(Event.EXECUTE, pc, register, flags & 1))

    def on_access(_, access, address, size, value, __):
        if kind.arch == u.UC_ARCH_ARM:
            uc.reg_write(kind.number("epsr"), uc.reg_read(kind.number("epsr")) & 1 << 24)
        if is_x86:
            code = bytes(uc.mem_read(calls[-1], 4)).lstrip(b"\x66\x67")
            if code.startswith((b"\xf3", b"\x9c", b"\x0f\xc7")):
                uc.reg_write(kind.number("eflags"), flags)
        event = Event.READ if access == u.UC_MEM_READ else Event.WRITE
        if event == Event.READ:
            value = int.from_bytes(uc.mem_read(address, size), order)
        moments.append(Moment(event, calls[-1], 0, flags & 1, address, size, value % 256**size))

    uc.hook_add(u.UC_HOOK_CODE, on_code)
    if can_watch(kind):
        uc.hook_add(u.UC_HOOK_MEM_READ | u.UC_HOOK_MEM_WRITE, on_access)
    uc.emu_start(prog.begin, prog.end)
    return moments, calls, prog.state(uc)


def can_watch(kind):
    return kind.arch != u.UC_ARCH_MIPS or VERSION < (2, 1, 4)


@dataclass
class Wish:
    """A breakpoint, as both the set and the model take it."""

    events: list
    at: range
    condition: str
    holds: object
    # One of "stop", "callback", "stop from callback" and "action".
    manner: str
    # At its third hit it adds this one, or removes itself.
    adds: "Wish" = None
    removes: bool = False
    ignore: int = 0
    one_shot: bool = False
    found: list = field(default_factory=list, repr=False)

    def matches(self, moment):
        if moment.event not in self.events:
            return False
        touched = (
            [moment.pc]
            if moment.size is None
            else range(moment.address, moment.address + moment.size)
        )
        return (self.at is None or any(at in self.at for at in touched)) and self.holds(moment)


def wish(prog, moments, rng, may_edit=True):
    kind, manner = (
        prog.kind,
        rng.choice(["stop", "stop", "callback", "stop from callback", "action"]),
    )
    remainder, register = rng.randrange(3), kind.scratch.split()[0]
    tests = [(None, lambda _: True)]
    if can_watch(kind) and rng.random() < 0.5:
        events = rng.choice([[Event.WRITE], [Event.READ], [Event.READ, Event.WRITE]])
        start = rng.choice([DATA + rng.randrange(64), STACK - 16, prog.first])
        at = rng.choice([range(start, start + 1), range(start, start + rng.randint(1, 200)), None])
        tests.append((f"(value & 3) == {remainder}", lambda moment: moment.value & 3 == remainder))
        pc = rng.choice(moments).pc
        tests.append((f"pc >= {pc}", lambda moment: moment.pc >= pc))
    else:
        events, start = [Event.EXECUTE], rng.choice(moments).pc
        at = rng.choice([range(start, start + 1)] * 4 + [range(start, start + 12), None])
        condition = f"({register} & 3) == {remainder}"
        tests.append((condition, lambda moment: moment.register & 3 == remainder))
    # `rcl` has changed the carry before its store, and Unicorn gets that of `cmpxchg8b` wrong.
    if kind.arch == u.UC_ARCH_X86 and not re.search("rcl|cmpxchg8b", prog.source):
        tests.append(("cf", lambda moment: moment.carry))
    new = Wish(events, at, *rng.choice(tests), manner)
    if rng.random() < 0.3:
        new.ignore, new.one_shot = rng.randrange(6), rng.random() < 0.7
    elif may_edit and manner.endswith("callback"):
        new.removes = rng.random() < 0.2
        new.adds = wish(prog, moments, rng, may_edit=False) if rng.random() < 0.6 else None
    return new


def edits_now(prog, one, count, pc):
    """Edits wait for a place where the manual promises that they take effect at once."""
    is_exact = pc in prog.starts if Event.EXECUTE in one.events else pc not in prog.late
    return count >= 3 and is_exact


def model(prog, moments, wishes):
    """The hits of each wish, as numbers of moments."""
    live, hits, edited = list(wishes), {}, set()
    for number, moment in enumerate(moments):
        for one in [one for one in live if one.matches(moment)]:
            hits.setdefault(id(one), []).append(number)
            if one.one_shot and len(hits[id(one)]) > one.ignore:
                live = [it for it in live if it is not one]
            if id(one) not in edited and edits_now(prog, one, len(hits[id(one)]), moment.pc):
                edited.add(id(one))
                live = [it for it in live if it is not one or not one.removes]
                live += [one.adds] if one.adds else []
    return hits


class Session:
    def __init__(self, prog, uc):
        self.prog, self.uc, self.breakpoints = prog, uc, attach(uc)
        self.added, self.edited = [], set()

    def add(self, one):
        def callback(hit):
            one.found.append(hit)
            if id(one) not in self.edited and edits_now(self.prog, one, len(one.found), hit.pc):
                self.edited.add(id(one))
                if one.removes:
                    hit.breakpoint.remove()
                if one.adds:
                    self.add(one.adds)
            if one.manner == "stop from callback":
                self.uc.emu_stop()

        options = {"stop": {}, "action": {"action": "@n += 1"}}.get(
            one.manner, {"callback": callback}
        )
        options |= {"ignore": one.ignore, "one_shot": one.one_shot}
        added = self.breakpoints.add(one.condition, at=one.at, on=one.events, **options)
        self.added.append((one, added))

    def run(self, rng):
        """Runs to the end. Gives each stop's first wish, the number of its hit, and its place."""
        prog, stops, begin = self.prog, [], self.prog.begin
        limits = rng.choice([[{}]] * 3 + [[{}, {"count": 1}, {"count": 7}, {"timeout": 1}]])
        for _ in range(100_000):
            self.uc.emu_start(begin, prog.end, **rng.choice(limits))
            begin = self.uc.reg_read(prog.kind.number(prog.kind.pc))
            pc = begin + prog.kind.segment
            for hit in self.breakpoints.hits:
                one = next(one for one, added in self.added if added is hit.breakpoint)
                one.found += [hit] if one.manner == "stop" else []
                if hit is self.breakpoints.hits[0]:
                    stops.append((one, next(n for n, it in enumerate(one.found) if it is hit), pc))
            # Unicorn does not bring a MIPS program counter up to date at the end of a run.
            is_mips = prog.kind.arch == u.UC_ARCH_MIPS
            if pc == prog.end or is_mips and self.uc.reg_read(prog.kind.number("s2")):
                return stops
        pytest.fail("it never ends")


def check_place(prog, moments, number, pc):
    """A stop is before its instruction, or after that of its access, or after a shadow."""
    moment = moments[number]
    later = [it.pc for it in moments[number + 1 :] if it.event == Event.EXECUTE] + [prog.end]
    places = later if moment.size else [moment.pc, *later]
    if moment.size and moment.pc in prog.late:
        # It comes by the next access of an ordinary instruction.
        ordinary = [it.pc for it in moments[number:] if it.size and it.pc not in prog.late]
        if ordinary and prog.kind.arch == u.UC_ARCH_X86:
            places = places[: places.index(ordinary[0]) + 1]
        assert pc in places
    elif prog.kind.arch == u.UC_ARCH_X86 and moment.size:
        # After a turn of `rep`, it is still at that.
        assert pc == places[0] or pc == moment.pc and 0xF3 in prog.code[pc - prog.first :][:2]
    elif prog.kind.arch in (u.UC_ARCH_ARM, u.UC_ARCH_MIPS) and places[0] not in prog.starts:
        assert pc in places[:5]
    else:
        assert pc == places[0]


def without_retries(prog, addresses):
    """Whether x86 tries twice at a store that patches its block depends on the block."""
    is_x86 = prog.kind.arch == u.UC_ARCH_X86
    return [
        pc
        for before, pc in zip([None, *addresses], addresses)
        if not (is_x86 and pc == before and prog.code[pc - prog.first] in (0x00, 0x88))
    ]


def check_session(prog, moments, calls, final, rng):
    uc, seen = prog.load(), []
    start = rng.choice(calls)
    hooked = rng.choice([None] * 3 + [range(start, start + 1), range(prog.end)])
    is_hooked_first = rng.random() < 0.5

    def hook():
        if hooked:
            uc.hook_add(
                u.UC_HOOK_CODE, lambda _, pc, *__: seen.append(pc), None, hooked[0], hooked[-1]
            )

    # In 2.1.4, a memory hook of the user's would harm these whatever we do.
    is_harmless = prog.kind.arch not in (u.UC_ARCH_ARM, u.UC_ARCH_MIPS)
    if is_harmless and not hooked and rng.random() < 0.2:
        uc.hook_add(u.UC_HOOK_MEM_READ | u.UC_HOOK_MEM_WRITE, lambda *_: None)
    if is_hooked_first:
        hook()
    session, wishes = (
        Session(prog, uc),
        [wish(prog, moments, rng) for _ in range(rng.randint(1, 3))],
    )
    print(wishes, hooked)
    for one in wishes:
        session.add(one)
    if not is_hooked_first:
        hook()
    stops = session.run(rng)

    assert prog.state(uc) == final
    plain = [pc for pc in calls if hooked and pc in hooked]
    assert len(seen) <= len(plain) and without_retries(prog, seen) == without_retries(prog, plain)
    expected = model(prog, moments, wishes)
    for one, added in session.added:
        numbers = expected.get(id(one), [])
        wanted = [moments[number] for number in numbers[one.ignore :]]
        if one.manner != "action":
            found = [(hit.event, hit.pc, hit.address, hit.size, hit.value) for hit in one.found]
            assert found == [(it.event, it.pc, it.address, it.size, it.value) for it in wanted]
        assert added.hit_count == len(numbers)
    for one, index, pc in stops:
        check_place(prog, moments, expected[id(one)][one.ignore + index], pc)
    return len(stops)


@pytest.mark.filterwarnings("ignore::breakwhen.BreakpointWarning")
@pytest.mark.parametrize("name", KINDS)
def test_the_guest_never_notices(name):
    if name == "m68k" and VERSION < (2, 1, 4):
        pytest.skip("this Unicorn cannot stop this guest")
    stops = 0
    for seed in range(SEEDS):
        prog = program(name, seed)
        plain = prog.load()
        plain.emu_start(prog.begin, prog.end)
        moments, calls, final = trace(prog)
        assert final == prog.state(plain), f"the model's hooks have changed seed {seed}"
        for session in range(SESSIONS):
            print(f"seed {seed}, session {session}:", end=" ")
            stops += check_session(prog, moments, calls, final, random.Random(f"{seed} {session}"))
    assert stops > 10 * SEEDS
