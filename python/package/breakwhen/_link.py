"""Tells the native set what the user does to its engine, and carries out runs."""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from . import _library, _native, _unicorn
from ._errors import Error
from ._library import real

_OK = 0
_QUERY_TIMEOUT = 4
_ALL_BITS = (1 << 64) - 1


class Request(NamedTuple):
    """The arguments of `emu_start`."""

    begin: int
    until: int
    timeout: int
    instructions: int


class Outcome(NamedTuple):
    """How a run has ended."""

    status: int
    #: Whether a breakpoint has stopped it, and whether it would have ended there all the same.
    is_paused: bool
    is_over: bool
    has_timed_out: bool
    #: How much of its count it has used.
    instructions: int


def _takes_ctrl_c() -> bool:
    return (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )


def _number(argument: Any) -> int:
    """What C makes of an integer, or of one in a type of ctypes."""
    number: int = getattr(argument, "value", argument)
    return number & _ALL_BITS


class Link:
    """One `Uc` that has a set. The methods named `uc_` stand in for Unicorn's functions."""

    def __init__(self, uc: Any, package: _unicorn.Package, before_run: Callable[[], None]) -> None:
        if _library.is_listening(uc):
            raise Error("this Uc has breakpoints attached already: use those, or detach them")
        if _unicorn.is_running(uc):
            raise Error(
                "this Uc is running: attach before the run, and add breakpoints when needed"
            )
        self.uc = uc
        self.is_attached = True
        self.before_run = before_run
        #: What carries out a run that is not within another.
        self.start: Callable[[Request], int] = self.start_plainly
        #: What to call if a write between runs has stopped. With none, those are not checked.
        self.on_stop_between_runs: Callable[[], None] | None = None
        self._package = package
        self._counters = _unicorn.program_counters(uc)
        self._depth = 0
        self._has_timed_out = False
        self._devices: list[tuple[int, int]] = []
        _library.listen(uc, self)
        # Through this, the `Uc` keeps its set alive.
        uc._breakwhen = self

    @cached_property
    def native(self) -> _native.Set:
        """It is made when first needed, because asking for the CPU's model fixes that."""
        uc = self.uc
        native = _native.Set(_unicorn.addresses(uc), _unicorn.describe(uc), self._package)
        self._devices = [(first, end - 1) for first, end in uc._mmio_callbacks]
        native.set_devices(self._devices)
        for handle, function in uc._callbacks.items():
            native.add_other_hook(handle, _unicorn.address_of(function))
        return native

    def detach(self) -> None:
        if "native" in vars(self):
            self.native.detach()
        self.is_attached = False
        if self._depth == 0:
            _library.stop_listening(self.uc)
            del self.uc._breakwhen

    def raise_from_run(self, error: BaseException) -> None:
        """Makes `emu_start` raise it, as for an exception in any of Unicorn's hooks."""
        if self.uc._hook_exception is None:
            self.uc._hook_exception = error

    def run(self, request: Request) -> Outcome:
        self._depth += 1
        try:
            outcome = Outcome._make(self.native.run(request, _takes_ctrl_c))
        finally:
            self._depth -= 1
            if not self.is_attached:
                self.detach()
        self._has_timed_out = outcome.has_timed_out
        return outcome

    def start_plainly(self, request: Request) -> int:
        self.before_run()
        return self.run(request).status

    def uc_emu_start(self, handle: Any, *arguments: Any) -> int:
        request = Request._make([getattr(one, "value", one) & _ALL_BITS for one in arguments])
        return self.run(request).status if self._depth else self.start(request)

    def uc_emu_stop(self, handle: Any) -> int:
        return real.uc_emu_stop(handle) if self.native.note_stop() else _OK

    def uc_query(self, handle: Any, question: Any, answer: Any) -> int:
        status: int = real.uc_query(handle, question, answer)
        if _number(question) == _QUERY_TIMEOUT:
            ctypes.cast(answer, ctypes.POINTER(ctypes.c_size_t))[0] = self._has_timed_out
        return status

    def uc_hook_add(self, handle: Any, hook: Any, kinds: Any, function: Any, *more: Any) -> int:
        self.native.check_thread()
        status: int = real.uc_hook_add(handle, hook, kinds, function, *more)
        if status == _OK:
            added = ctypes.cast(hook, ctypes.POINTER(ctypes.c_size_t))[0]
            self.native.add_other_hook(added, _unicorn.address_of(function))
        return status

    def uc_hook_del(self, handle: Any, hook: Any) -> int:
        self.native.remove_other_hook(_number(hook))
        status: int = real.uc_hook_del(handle, hook)
        return status

    def uc_mmio_map(self, handle: Any, address: Any, size: Any, *more: Any) -> int:
        self.native.check_thread()
        status: int = real.uc_mmio_map(handle, address, size, *more)
        if status == _OK:
            self._devices.append((_number(address), _number(address) + _number(size) - 1))
            self.native.set_devices(self._devices)
        return status

    def uc_mem_unmap(self, handle: Any, address: Any, size: Any) -> int:
        self.native.check_thread()
        status: int = real.uc_mem_unmap(handle, address, size)
        if status == _OK and self._devices:
            start, end = _number(address), _number(address) + _number(size)
            below = [(first, min(last, start - 1)) for first, last in self._devices]
            above = [(max(first, end), last) for first, last in self._devices]
            self._devices = [(first, last) for first, last in below + above if first <= last]
            self.native.set_devices(self._devices)
        return status

    def uc_mem_write(self, handle: Any, address: Any, data: Any, size: Any) -> int:
        if self._depth or self.on_stop_between_runs:
            is_whole = type(data) is bytes and len(data) == size
            written = data if is_whole else ctypes.string_at(data, _number(size))
            if self.native.note_write(_number(address), written) and self.on_stop_between_runs:
                self.on_stop_between_runs()
        status: int = real.uc_mem_write(handle, address, data, size)
        return status

    def uc_reg_write(self, handle: Any, register: Any, value: Any) -> int:
        status: int = real.uc_reg_write(handle, register, value)
        if self._depth and _number(register) in self._counters:
            self.native.note_jump()
        return status

    def uc_reg_write_batch(self, handle: Any, registers: Any, values: Any, count: Any) -> int:
        status: int = real.uc_reg_write_batch(handle, registers, values, count)
        if self._depth and not self._counters.isdisjoint(registers[: _number(count)]):
            self.native.note_jump()
        return status
