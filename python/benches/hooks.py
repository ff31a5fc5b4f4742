"""Times breakwhen beside Python hooks and hooks in C. `docs/performance.md` has the method."""

from __future__ import annotations

import ctypes
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import unicorn
from breakwhen.unicorn import attach

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "tests"))
from guests import Board  # noqa: E402

NEVER = 0x7654321
EVERYWHERE = (1, 0)
TURNS = 15
# Each round has 4,096 bytes. Python needs far fewer for a turn that can be timed.
ROUNDS, PYTHON_ROUNDS = 100, 1
SHORT_RUNS = 300

Setup = Callable[[Any], object]


class Row(NamedTuple):
    name: str
    ours: Setup
    python: Setup
    c: Setup | None
    #: Whether Python runs so often that a turn must be short, for the Python hook and for ours.
    is_slow: tuple[bool, bool] = (True, False)


def set_rounds(board: Any, rounds: int) -> None:
    board.uc.mem_write(board.address("rounds"), rounds.to_bytes(4, "little"))


def profile(guest: str, rounds: int) -> Counter[int]:
    board = Board(guest, HERE / "rc4.c")
    set_rounds(board, rounds)
    breakpoints = attach(board.uc)
    breakpoints.command("do @hot[pc] += 1")
    board.start()
    return Counter(breakpoints.variables["hot"])


def load_c_hooks(folder: str) -> ctypes.CDLL:
    package, library = Path(unicorn.__file__).parent, f"{folder}/by_hand.so"
    flags = ["-O2", "-shared", "-fPIC", "-fno-plt", f"-I{package}/include"]
    sources = [f"{HERE}/by_hand.c", f"{package}/lib/libunicorn.so.2"]
    subprocess.run(["gcc", *flags, *sources, "-o", library], check=True)
    return ctypes.CDLL(library)


def rows(guest: str, hooks: ctypes.CDLL) -> list[Row]:
    sample = Board(guest, HERE / "rc4.c")
    register, number, flag = sample.guest.name, sample.guest.number, sample.address("flag")
    hot = profile(guest, 1).most_common(1)[0][0]

    def ours(*conditions: str, callback: Any = None) -> Setup:
        def add_all(board: Any) -> None:
            breakpoints = attach(board.uc)
            for condition in conditions:
                breakpoints.add(condition, callback=callback)

        return add_all

    def python(kind: int, hook: Any, span: tuple[int, int] = EVERYWHERE) -> Setup:
        return lambda board: board.uc.hook_add(kind, hook, None, *span)

    def c(name: str, user: int, span: tuple[int, int] = EVERYWHERE) -> Setup:
        arguments = [ctypes.c_uint64(value) for value in (user, *span)]
        return lambda board: getattr(hooks, name)(board.uc._uch, *arguments)

    def on_register(uc: Any, pc: int, size: int, user: None) -> None:
        if uc.reg_read(number) == NEVER:
            uc.emu_stop()

    def on_word(uc: Any, pc: int, size: int, user: None) -> None:
        if uc.mem_read(flag, 4) == b"\x21\x43\x65\x07":
            uc.emu_stop()

    def on_write(uc: Any, kind: int, address: int, size: int, value: int, user: None) -> None:
        if value == NEVER:
            uc.emu_stop()

    code, write, at_hot = unicorn.UC_HOOK_CODE, unicorn.UC_HOOK_MEM_WRITE, (hot, hot)
    test = f"{register} == {NEVER}"
    return [
        Row(
            "a register, at one hot address",
            ours(f"pc == {hot} && {test}"),
            python(code, on_register, at_hot),
            c("hook_register", number, at_hot),
        ),
        Row(
            "a register, at every instruction",
            ours(test),
            python(code, on_register),
            c("hook_register", number),
        ),
        Row(
            "a word, at every instruction",
            ours(f"u32 [{flag}] == {NEVER}"),
            python(code, on_word),
            c("hook_word", flag),
        ),
        Row(
            "the value of every write",
            ours(f"break == write && value == {NEVER}"),
            python(write, on_write),
            c("hook_write", 0),
        ),
        Row(
            "a watch on a word that is never written",
            ours(f"break == write && address == {flag}"),
            python(write, on_write, (flag - 7, flag + 3)),
            None,
            is_slow=(False, False),
        ),
        Row(
            "an empty callback that is always called",
            ours("true", callback=lambda hit: None),
            python(code, lambda uc, pc, size, user: None),
            None,
            is_slow=(True, True),
        ),
    ]


def runner(guest: str, setup: Setup, rounds: int) -> Callable[[], float]:
    """A function that runs the program, and gives the time of a round."""
    board = Board(guest, HERE / "rc4.c")
    set_rounds(board, rounds)
    setup(board)

    def run() -> float:
        start = time.perf_counter()
        board.start()
        seconds = time.perf_counter() - start
        assert board.is_done
        return seconds / rounds

    run()
    return run


def time_rows(guest: str, hooks: ctypes.CDLL) -> None:
    print(
        f"\n| {guest}, over no hook | Python | C | breakwhen | breakwhen / C | Python / breakwhen |"
    )
    print("|---|---|---|---|---|---|")
    for row in rows(guest, hooks):
        runs = [
            runner(guest, lambda board: None, ROUNDS),
            runner(guest, row.python, PYTHON_ROUNDS if row.is_slow[0] else ROUNDS),
            runner(guest, row.ours, PYTHON_ROUNDS if row.is_slow[1] else ROUNDS),
            runner(guest, row.c, ROUNDS) if row.c else lambda: float("nan"),
        ]
        turns = [[run() for run in runs] for _ in range(TURNS)]
        pairs = [(1, 0), (3, 0), (2, 0), (2, 3), (1, 2)]
        ratios = [statistics.median(turn[a] / turn[b] for turn in turns) for a, b in pairs]
        print(
            f"| {row.name} |",
            " | ".join(f"{ratio:.3g}".replace("nan", "") for ratio in ratios),
            "|",
        )


def short_runs(guest: str, text: bytes, is_ours: bool) -> Callable[[], float]:
    """A function that collects the coverage of runs from a snapshot, and gives the time of one."""
    board = Board(guest, HERE / "parser.c")
    uc, seen = board.uc, set[int]()
    uc.reg_write(board.guest.sp, 0xF0000)
    context, until, given = uc.context_save(), board.address("done"), board.address("input")
    if is_ours:
        breakpoints = attach(uc)
        breakpoints.command("do @seen[pc] = 1")
    else:
        uc.hook_add(unicorn.UC_HOOK_BLOCK, lambda uc, pc, size, user: seen.add(pc))

    def run() -> float:
        start = time.perf_counter()
        for _ in range(SHORT_RUNS):
            uc.context_restore(context)
            uc.mem_write(given, text)
            uc.emu_start(board.entry, until)
            if is_ours:
                assert breakpoints.variables["seen"]
                del breakpoints.variables["seen"]
                breakpoints.clear_history()
            else:
                assert seen
                seen.clear()
        return (time.perf_counter() - start) / SHORT_RUNS

    return run


def time_short_runs(guest: str) -> None:
    record = b'{"id": 4711, "tags": [true, "a b"]} '
    for text in b"[]", record, 6 * record:
        runs = [short_runs(guest, text, is_ours) for is_ours in (False, True)]
        turns = [[run() for run in runs] for _ in range(TURNS)]
        python, ours = (1 / statistics.median(times) for times in zip(*turns))
        ratio = statistics.median(turn[0] / turn[1] for turn in turns)
        print(
            f"Coverage of runs on {len(text)} bytes: {ours:.0f} a second,",
            f"and {python:.0f} with a block hook. Python / breakwhen: {ratio:.3g}",
        )


def time_pauses() -> None:
    board = Board("arm", HERE / "rc4.c")
    set_rounds(board, 1)
    breakpoints = attach(board.uc)
    before, edits = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []
    for address in range(0x80000, 0x80000 + 10_000 * 16, 16):
        start = time.perf_counter()
        breakpoints.add(f"pc == {address} && r0 == {address}")
        edits.append(time.perf_counter() - start)
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(f"10,000 adds: {sum(edits):.2f} s, the longest {max(edits) * 1e3:.1f} ms, {growth} KiB")
    breakpoints.add("break == write")
    resumes, start = [], time.perf_counter()
    for _ in board.stops():
        resumes.append(time.perf_counter() - start)
        start = time.perf_counter()
    middle, longest = statistics.median(resumes) * 1e6, max(resumes) * 1e3
    print(f"Then from one stop to the next: {middle:.1f} us, the longest {longest:.1f} ms")


def run_once_each(hooks: ctypes.CDLL) -> None:
    """For callgrind. Each setup runs for no round, and then for two."""
    setups = [
        (row.name, setup) for row in rows("arm", hooks) if row.c for setup in (row.c, row.ours)
    ]
    for _, setup in [("no hook", lambda board: None), *setups]:
        board = Board("arm", HERE / "rc4.c")
        setup(board)
        for rounds in (1, 0, 2):
            set_rounds(board, rounds)
            hooks.start_count()
            board.start()
            hooks.start_count()


def count_instructions(folder: str, hooks: ctypes.CDLL) -> None:
    options = ["--quiet", "--tool=callgrind", "--smc-check=all", f"--callgrind-out-file={folder}/c"]
    subprocess.run(["valgrind", *options, sys.executable, __file__, "--once"], check=True)
    dumps = sorted(Path(folder).glob("c.*"), key=lambda path: int(path.suffix[1:]))[1::2]
    totals = [int(dump.read_text().rsplit("totals:", 1)[1]) for dump in dumps]
    steps = sum(profile("arm", 2).values()) - sum(profile("arm", 0).values())
    counts = [(long - short) / steps for short, long in zip(totals[1::3], totals[2::3])]
    print(f"\nThe host's instructions for one of ARM's. With no hook: {counts[0]:.1f}")
    for row, c, ours in zip(
        [row for row in rows("arm", hooks) if row.c], counts[1::2], counts[2::2]
    ):
        print(f"{row.name}: {ours:.1f}, and {c:.1f} in C")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        hooks = load_c_hooks(folder)
        if sys.argv[1:] == ["--once"]:
            run_once_each(hooks)
            return
        print(f"Unicorn {version('unicorn')}, Python {sys.version.split()[0]}")
        time_pauses()
        for guest in sys.argv[1:] or ["arm", "thumb", "x86-64"]:
            time_rows(guest, hooks)
            time_short_runs(guest)
        count_instructions(folder, hooks)


if __name__ == "__main__":
    main()
