"""All that depends on Unicorn's Python package, including its private names."""

from __future__ import annotations

import ctypes
import importlib
import re
import sys
from collections.abc import Callable
from functools import cache, partial
from traceback import walk_stack
from typing import Any, NamedTuple

from ._errors import Error
from ._guests import GUESTS, X86, Description, Guest, HiddenBits, Privileged

_OLDEST_VERSION = (2, 1, 3)
#: From here on, Unicorn puts the CPU back to the start of its instruction for a hook or a stop.
_REWINDS_FROM = (2, 1, 4)
_X86_ARITHMETIC_FLAGS = 0x8D5


class Addresses(NamedTuple):
    """An engine, and the functions of the copy of Unicorn that has made it."""

    handle: int
    uc_reg_read: int
    uc_reg_write: int
    uc_mem_read: int
    uc_mem_write: int
    uc_mem_regions: int
    uc_free: int
    uc_hook_add: int
    uc_hook_del: int
    uc_emu_start: int
    uc_emu_stop: int
    uc_ctl: int
    uc_context_size: int
    uc_context_alloc: int
    uc_context_save: int
    uc_context_restore: int
    uc_context_free: int


class Package(NamedTuple):
    """What the native code makes hits with, and gives them to."""

    owner: Callable[[], object]
    make_hit: Callable[[tuple[Any, ...]], object]
    events: tuple[object, ...]


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Error("this needs Unicorn 2.1.3 or later: pip install 'unicorn>=2.1.3'") from error


def _version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", _module("unicorn").__version__)[:3]))


def find_uc(emulator: Any) -> Any:
    """The `Uc` itself, or that of a Qiling."""
    uc = getattr(emulator, "uc", emulator)
    if not isinstance(uc, _module("unicorn").Uc):
        raise TypeError(f"expected a unicorn.Uc or a Qiling, not {type(emulator).__name__}")
    if _version() < _OLDEST_VERSION:
        raise Error(f"this needs Unicorn 2.1.3 or later, not {_module('unicorn').__version__}")
    return uc


def is_qiling(emulator: Any) -> bool:
    return isinstance(emulator, getattr(sys.modules.get("qiling"), "Qiling", ()))


def is_running(uc: Any) -> bool:
    """Whether any thread is in its `emu_start`. Unicorn itself cannot be asked."""
    code = _module("unicorn").Uc.emu_start.__code__
    frames = (frame for top in sys._current_frames().values() for frame, _ in walk_stack(top))
    return any(frame.f_code is code and frame.f_locals.get("self") is uc for frame in frames)


def library() -> Any:
    return _module("unicorn.unicorn_py3.unicorn").uclib


def address_of(pointer: Any) -> int:
    return ctypes.cast(pointer, ctypes.c_void_p).value or 0


def addresses(uc: Any) -> Addresses:
    return Addresses(
        uc._uch.value, *(address_of(library()[name]) for name in Addresses._fields[1:])
    )


def _constant(module: str, name: str) -> int:
    return int(getattr(_module(f"unicorn.{module}_const"), f"UC_{name.upper()}"))


def _register(guest: Guest, name: str) -> int:
    return _constant(guest.arch, f"{guest.arch}_reg_{guest.constants.get(name, name)}")


def _find_guest(uc: Any, asks_for_model: bool) -> Guest:
    def has_mode(name: str) -> bool:
        return bool(uc._mode & _constant("unicorn", f"mode_{name}"))

    def has_model(guest: Guest) -> bool:
        models = [_constant(guest.arch, f"cpu_{guest.arch}_{name}") for name in guest.models]
        return asks_for_model and bool(models) and uc.ctl_get_cpu_model() in models

    for guest in GUESTS:
        if (
            uc._arch == _constant("unicorn", f"arch_{guest.arch}")
            and not any(map(has_mode, guest.other_modes))
            and (all(map(has_mode, guest.modes)) or has_model(guest))
        ):
            if guest.needs_rewinding and _version() < _REWINDS_FROM:
                raise Error(
                    "this guest needs Unicorn 2.1.4 or later: before that, a stop loses its flags"
                )
            return guest
    constants = vars(_module("unicorn.unicorn_const")).items()
    arch = next(key for key, value in constants if "_ARCH_" in key and value == uc._arch)
    raise Error(
        f"the guest {arch} in mode {uc._mode:#x} is not supported. Those that are: "
        "ARM, Thumb, Cortex-M, AArch64, x86, x86-64, MIPS, RISC-V, m68k and 32-bit PowerPC"
    )


def program_counters(uc: Any) -> frozenset[int]:
    """The numbers of all the registers whose writing is a jump. It refuses an unknown guest."""
    guest = _find_guest(uc, asks_for_model=False)
    return frozenset(_register(guest, name) for name in (guest.pc, *guest.other_pcs))


@cache
def _hidden_bits(arch: int, mode: int, register: int, without: int, with_: int) -> tuple[int, int]:
    """The last word of a context that tells two values of a register apart, and its bits that do.

    No call of Unicorn's reads these, so an engine that is made for it shows where they are kept.
    """
    uc, contexts = _module("unicorn").Uc(arch, mode), []
    context = uc.context_save()
    for value in (without, with_):
        uc.reg_write(register, value)
        uc.context_update(context)
        data = bytes(context)
        contexts.append(memoryview(data[: len(data) & ~3]).cast("I"))
    changes = [(4 * at, old ^ new) for at, (old, new) in enumerate(zip(*contexts)) if old != new]
    return changes[-1]


def describe(uc: Any) -> Description:
    """Finds the guest of a `Uc`."""
    guest = _find_guest(uc, asks_for_model=True)
    number = partial(_register, guest)

    def numbered(registers: tuple[str, ...]) -> list[tuple[str, int]]:
        return [(name, number(name)) for name in registers]

    def hidden(register: str, without: int, with_: int) -> HiddenBits:
        return HiddenBits(*_hidden_bits(uc._arch, uc._mode, number(register), without, with_))

    rewinds, why_no_watches, x86 = _version() >= _REWINDS_FROM, None, None
    if rewinds and guest.has_delay_slots:
        why_no_watches = (
            f"reads and writes cannot be watched on {guest.arch.upper()} with Unicorn "
            f"{_module('unicorn').__version__}: any memory hook in a delay slot changes what the "
            "guest computes. Unicorn 2.1.3 does not have that bug"
        )
    if guest.arch == "x86":
        segment = number("cs") if guest.bits == 16 else None
        x86 = X86(number("eflags"), hidden("eflags", 0, _X86_ARITHMETIC_FLAGS), segment)
    privileged = (
        Privileged(numbered(guest.privileged), number("ipsr")) if guest.privileged else None
    )
    big_endian = _constant("unicorn", "mode_big_endian") | _constant("unicorn", "mode_armbe8")
    is_big_endian = bool(uc._mode & big_endian)
    # Its instructions come in several byte orders, so they cannot be told apart.
    is_big_endian_arm = is_big_endian and guest.arch == "arm"
    return Description(
        bits=guest.bits,
        is_big_endian=is_big_endian,
        pc=number(guest.pc),
        words=numbered(guest.words),
        doublewords=numbered(guest.doublewords),
        doubles=numbered(guest.doubles),
        privileged=privileged,
        aliases=list(guest.aliases.items()),
        flags=[(name, register, bit) for name, (register, bit) in guest.flags.items()],
        thumb_state=None if guest.thumb_state is None else number(guest.thumb_state),
        has_delay_slots=guest.has_delay_slots,
        mips16_state=hidden("pc", 0, 1) if guest.arch == "mips" else None,
        physical_windows=list(guest.physical_windows),
        x86=x86,
        rewinds_for_hooks=rewinds,
        can_roll_back=rewinds and guest.can_roll_back and not is_big_endian_arm,
        why_no_watches=why_no_watches,
    )
