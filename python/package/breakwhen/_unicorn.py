"""All that depends on Unicorn's Python package, including its private names."""

from __future__ import annotations

import ctypes
import importlib
import re
import signal
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from . import _native
from ._errors import Error
from ._guests import GUESTS, Description, Guest

_OLDEST_VERSION = (2, 1, 3)
_EXECUTABLE = 4
_ABSENT = object()


class Addresses(NamedTuple):
    """An engine, and the functions of the copy of Unicorn that has made it."""

    handle: int
    uc_reg_read: int
    uc_reg_write: int
    uc_mem_read: int
    uc_hook_add: int
    uc_hook_del: int
    uc_emu_stop: int
    uc_ctl: int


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
    if isinstance(getattr(uc.emu_start, "__self__", None), Patches):
        raise Error("this Uc has breakpoints attached already: use those, or detach them")
    return uc


def addresses(uc: Any) -> Addresses:
    library = _module("unicorn.unicorn_py3.unicorn").uclib
    pointers = (uc._uch, *(getattr(library, name) for name in Addresses._fields[1:]))
    return Addresses(*(ctypes.cast(pointer, ctypes.c_void_p).value or 0 for pointer in pointers))


def _constant(module: str, name: str) -> int:
    return int(getattr(_module(f"unicorn.{module}_const"), f"UC_{name.upper()}"))


def _is_guest(uc: Any, guest: Guest) -> bool:
    def has_mode(name: str) -> bool:
        return bool(uc._mode & _constant("unicorn", f"mode_{name}"))

    def has_model(name: str) -> bool:
        return bool(uc.ctl_get_cpu_model() == _constant(guest.arch, f"cpu_{guest.arch}_{name}"))

    return (
        uc._arch == _constant("unicorn", f"arch_{guest.arch}")
        and not any(map(has_mode, guest.other_modes))
        and (all(map(has_mode, guest.modes)) or any(map(has_model, guest.models)))
    )


def describe(uc: Any) -> Description:
    """Finds the guest of a `Uc`."""
    guest = next((guest for guest in GUESTS if _is_guest(uc, guest)), None)
    if guest is None:
        constants = vars(_module("unicorn.unicorn_const")).items()
        arch = next(key for key, value in constants if "_ARCH_" in key and value == uc._arch)
        raise Error(
            f"the guest {arch} in mode {uc._mode:#x} is not supported. Those that are: "
            "ARM, Thumb, Cortex-M, AArch64, x86, x86-64, MIPS and RISC-V"
        )
    arch = guest.arch

    def number(register: str) -> int:
        return _constant(arch, f"{arch}_reg_{register}")

    def numbered(registers: tuple[str, ...]) -> list[tuple[str, int]]:
        return [(name, number(name)) for name in registers]

    why_no_watches = None
    if guest.watches_break_in is not None and _version() >= guest.watches_break_in:
        why_no_watches = (
            f"reads and writes cannot be watched on {arch.upper()} with Unicorn "
            f"{_module('unicorn').__version__}: any memory hook in a delay slot changes what the "
            "guest computes. Unicorn 2.1.3 does not have that bug"
        )
    big_endian = _constant("unicorn", "mode_big_endian") | _constant("unicorn", "mode_armbe8")
    return Description(
        is_64_bit=guest.is_64_bit,
        is_big_endian=bool(uc._mode & big_endian),
        pc=number(guest.pc),
        words=numbered(guest.words),
        doublewords=numbered(guest.doublewords),
        doubles=numbered(guest.doubles),
        aliases=list(guest.aliases.items()),
        flags=[(name, register, bit) for name, (register, bit) in guest.flags.items()],
        thumb_state=None if guest.thumb_state is None else number(guest.thumb_state),
        has_delay_slots=guest.has_delay_slots,
        why_no_watches=why_no_watches,
    )


class Patches:
    """Stands in for a few methods of one `Uc`, to learn of its runs, stops and devices."""

    _METHODS = ("emu_start", "emu_stop", "mmio_map", "mem_unmap")

    def __init__(
        self, uc: Any, native: _native.Set, guest: Description, before_run: Callable[[], None]
    ) -> None:
        self.uc = uc
        self.is_attached = True
        #: Whether a callback has called `emu_stop`.
        self.wants_stop = False
        self._native = native
        self._address_mask = -1 if guest.thumb_state is None else ~1
        # Through this, the `Uc` keeps its set alive.
        self._before_run = before_run
        self._thumb_stop: int | None = None
        self._devices = [(first, end - 1) for first, end in uc._mmio_callbacks]
        native.set_devices(self._devices)
        self._originals = {name: getattr(uc, name) for name in self._METHODS}
        self._own_attributes = {name: vars(uc).get(name, _ABSENT) for name in self._METHODS}
        for name in self._METHODS:
            setattr(uc, name, getattr(self, name))

    def remove(self) -> None:
        self.is_attached = False
        for name, before in self._own_attributes.items():
            if vars(self.uc).get(name) != getattr(self, name):
                # Someone has wrapped ours, which now only passes calls on.
                continue
            if before is _ABSENT:
                delattr(self.uc, name)
            else:
                setattr(self.uc, name, before)

    def emu_start(self, begin: int, until: int, timeout: int = 0, count: int = 0) -> None:
        """`Uc.emu_start`. At a stop in Thumb code, `begin` need not have its lowest bit set."""
        start = self._originals["emu_start"]
        if not self.is_attached:
            start(begin, until, timeout, count)
            return
        if begin == self._thumb_stop:
            begin |= 1
        if not self._native.is_in_callback():
            self._before_run()
        takes_ctrl_c = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        has_stopped = True
        try:
            run = partial(start, begin, until, timeout, count)
            has_stopped = self._native.run(run, begin & self._address_mask, takes_ctrl_c)
        finally:
            self._thumb_stop = self._native.thumb_resume() if has_stopped else None

    def emu_stop(self) -> None:
        """`Uc.emu_stop`. From a breakpoint's callback, it stops where the guest can go on."""
        if self._native.is_in_callback():
            self.wants_stop = True
        else:
            self._originals["emu_stop"]()

    def mmio_map(self, address: int, size: int, *args: Any, **kwargs: Any) -> None:
        """`Uc.mmio_map`."""
        self._originals["mmio_map"](address, size, *args, **kwargs)
        self._devices.append((address, address + size - 1))
        self._native.set_devices(self._devices)

    def mem_unmap(self, address: int, size: int) -> None:
        """`Uc.mem_unmap`."""
        self._originals["mem_unmap"](address, size)
        below = [(first, min(last, address - 1)) for first, last in self._devices]
        above = [(max(first, address + size), last) for first, last in self._devices]
        self._devices = [(first, last) for first, last in below + above if first <= last]
        self._native.set_devices(self._devices)

    def drop_translated_code(self) -> None:
        """Unlike a flush, this is safe in any hook."""
        for first, last, permissions in self.uc.mem_regions():
            if permissions & _EXECUTABLE:
                self.uc.ctl_remove_cache(first, min(last + 1, (1 << 64) - 1))

    def raise_from_run(self, error: BaseException) -> None:
        """Makes `emu_start` raise it, as for an exception in any of Unicorn's hooks."""
        if self.uc._hook_exception is None:
            self.uc._hook_exception = error
