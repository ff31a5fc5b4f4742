"""The law under Qiling: Linux programs with the C library, and a microcontroller."""

import functools
import random
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from breakwhen import Error, Event
from breakwhen.unicorn import attach
from guests import FOLDER, HERE
from qiling import Qiling
from qiling.const import QL_ARCH, QL_INTERCEPT, QL_OS, QL_VERBOSE
from qiling.extensions import pipe
from qiling.extensions.mcu.stm32f4 import stm32f411
from qiling.extensions.multitask import MultiTaskUnicorn

ARM = "arm-linux-gnueabi-gcc -march=armv7-a -mthumb -static"
COMPILERS = {
    "static": "gcc -static",
    "dynamic": "gcc -no-pie",
    "threads": "gcc -static -DTHREADS",
    "dynamic threads": "gcc -no-pie -DTHREADS",
    "thumb": ARM,
}
FLASH = 0x8000000


@functools.cache
def build(name):
    path = Path(FOLDER.name, name.replace(" ", "_"))
    subprocess.run([*COMPILERS[name].split(), "-O2", HERE / "linux.c", "-o", path], check=True)
    return path


def linux(name, given=b"ann"):
    quiet = QL_VERBOSE.DISABLED
    ql = Qiling([str(build(name))], "/", verbose=quiet, multithread="threads" in name)
    ql.os.stdin, ql.os.stdout = pipe.SimpleInStream(0), pipe.SimpleOutStream(1)
    ql.os.stdin.write(given)
    return ql


@functools.cache
def plain_output(name):
    ql = linux(name)
    ql.run()
    output = ql.os.stdout.read()
    assert output.startswith(b"499500 ") and ("threads" in name) != output.endswith(b" 0\n")
    return output, ql.os.exit_code


def stops(ql, breakpoints):
    """Runs to the end, and yields the hits of each stop."""
    ql.run()
    while breakpoints.hits:
        yield breakpoints.hits
        ql.emu_start(ql.arch.regs.arch_pc, ql.os.exit_point)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", COMPILERS)
def test_a_program_stops_and_goes_on_to_the_right_output(name, seed):
    ql, rng = linux(name), random.Random(seed)
    argument = "r0" if name == "thumb" else "edi"
    breakpoints = attach(ql)
    breakpoints.load_labels(ql.path)
    calls = breakpoints.add(f"pc == add && {argument} % 100 == 7", callback=lambda _: None)
    wanted = {
        breakpoints.add(f"pc == add && {argument} == 500", callback=lambda _: ql.emu_stop()): 1,
        breakpoints.add("break == write && address == total && (value - old) % 5 == 1"): 200,
    }
    if seed > 0:
        # These come anywhere: in the loader, in a thread, or at the end of a thread's turn.
        counts = [1000, 31336, *rng.sample(range(20_000), 20)]
        wanted |= {breakpoints.add(ignore=count, one_shot=True): 1 for count in counts[seed - 1 :]}
    if "threads" in name:
        wanted[breakpoints.add("break == write && address == finished")] = 2
    found = Counter(hit.breakpoint for hits in stops(ql, breakpoints) for hit in hits)
    assert (ql.os.stdout.read(), ql.os.exit_code) == plain_output(name)
    assert found == {one: count for one, count in wanted.items() if not one.ignore_count}
    assert calls.hit_count == 10 and len(found) > 15 * bool(seed)


def test_a_stop_in_the_loader_does_not_skip_what_follows_it():
    ql, calls = linux("dynamic"), []
    ql.os.set_api("printf", calls.append, QL_INTERCEPT.ENTER)
    breakpoints = attach(ql)
    breakpoints.add(ignore=1000, one_shot=True)
    ql.run()
    assert len(breakpoints.hits) == 1 and calls == []
    ql.run()
    assert breakpoints.hits == [] and calls == [ql]


def test_threads_that_have_stopped_wait_while_another_qiling_runs():
    ql = linux("threads")
    breakpoints = attach(ql)
    breakpoints.load_labels(ql.path)
    breakpoints.add("break == write && address == order", ignore=15_000, one_shot=True)
    for _ in stops(ql, breakpoints):
        order = breakpoints.evaluate("[order]")
        other = linux("threads")
        other.run()
        assert breakpoints.evaluate("[order]") == order
    assert ql.os.stdout.read() == other.os.stdout.read()


def test_a_run_that_has_stopped_can_be_given_up(capfd):
    ql = linux("threads")
    breakpoints = attach(ql)
    snapshot = ql.save()
    breakpoints.add(ignore=5, one_shot=True)
    ql.run()
    with pytest.raises(Error, match="limits"):
        ql.run(count=5)
    ql.restore(snapshot)
    ql.run(begin=ql.loader.entry_point)
    assert (ql.os.stdout.read(), ql.os.exit_code) == plain_output("threads")
    assert capfd.readouterr().err == ""


def test_a_run_that_has_stopped_goes_on_after_detaching():
    ql = linux("threads")
    with attach(ql) as breakpoints:
        breakpoints.load_labels(ql.path)
        breakpoints.add("break == write && address == order", ignore=15_000)
        ql.run()
    ql.run()
    assert (ql.os.stdout.read(), ql.os.exit_code) == plain_output("threads")
    assert "run" not in vars(ql)


@pytest.mark.parametrize("name", ["static", "threads", "thumb"])
def test_a_watch_sees_a_system_call_overflow_a_buffer(name):
    ql = linux(name, b"mallory!\x01")
    breakpoints = attach(ql)
    breakpoints.load_labels(ql.path)
    flag = breakpoints.evaluate("user + 8")
    breakpoints.add(at=range(flag, flag + 4), on=Event.WRITE)
    ql.run()
    (hit,) = breakpoints.hits
    assert (hit.address, hit.size, hit.value, hit.old) == (flag, 1, 1, 0)
    assert "read" in breakpoints.label_at(hit.pc)
    assert 0 <= ql.arch.regs.arch_pc - hit.pc <= 2 and breakpoints.evaluate("u32 [user + 8]") == 1


@functools.cache
def firmware():
    path = Path(FOLDER.name, "firmware.elf")
    flags = "--target=thumbv7m-none-eabi -O2 -ffreestanding -nostdlib -fuse-ld=lld"
    places = f"-Wl,--nmagic,--image-base={FLASH:#x},--section-start=.vectors={FLASH:#x}"
    places += f",-Ttext={FLASH + 0x100:#x},-Tbss=0x20000000"
    subprocess.run(["clang", *flags.split(), places, HERE / "firmware.c", "-o", path], check=True)
    return path


@pytest.fixture
def microcontroller(monkeypatch):
    # Qiling 1.4.6 cannot make one on Unicorn 2.1 without this.
    monkeypatch.setattr(MultiTaskUnicorn, "__new__", lambda cls, *_: object.__new__(cls), False)

    def make():
        board = {"archtype": QL_ARCH.CORTEX_M, "ostype": QL_OS.MCU, "env": stm32f411}
        return Qiling([str(firmware())], verbose=QL_VERBOSE.DISABLED, **board)

    return make


def variables(ql):
    return ql.mem.read(0x20000000, 12)


@pytest.mark.parametrize(
    "condition", ["true", "pc == on_tick", "break == write", "break == read && address == ticks"]
)
def test_a_microcontroller_stops_in_and_out_of_its_interrupts(microcontroller, condition):
    plain, counted, ql = microcontroller(), microcontroller(), microcontroller()
    breakpoints, counter = attach(ql), attach(counted)
    for one in breakpoints, counter:
        one.load_labels(firmware())
    end = breakpoints.evaluate("done") | 1
    plain.run(end=end)
    counter.add(condition, action="@n += 1")
    counted.run(end=end)
    breakpoints.add(condition)
    ql.run(end=end)
    hits = 0
    while breakpoints.hits:
        hits += len(breakpoints.hits)
        ql.run(end=end)
    assert variables(ql) == variables(counted) == variables(plain)
    assert hits == counter.variables["n"] >= breakpoints.evaluate("[ticks]") > 5


def test_a_microcontroller_keeps_its_count_of_steps_across_a_stop(microcontroller):
    plain, ql = microcontroller(), microcontroller()
    attach(ql).add(ignore=20, one_shot=True)
    plain.run(count=120)
    ql.run(count=120)
    ql.run(count=100)
    assert ql.arch.regs.save() == plain.arch.regs.save()


def test_a_microcontroller_in_fast_mode_stops_and_goes_on(microcontroller):
    ql, rounds = microcontroller(), []
    ql.os.fast_mode = True
    breakpoints = attach(ql)
    breakpoints.load_labels(firmware())
    breakpoints.add("break == write && address == rounds && value % 10 == 0")
    for _ in range(7):
        ql.run(count=5)
        rounds += [(hit.value, breakpoints.evaluate("[rounds]")) for hit in breakpoints.hits]
    assert rounds == [(count, count) for count in range(10, 70, 10)]
