"""Makes a stop end `ql.run`, in such a way that the guest can go on.

Qiling calls `emu_start` in loops of its own: for threads, for a microcontroller's steps, and once
for `ld.so` before the program. A stop must neither end one of their turns nor skip what comes
after. So those run in a greenlet, which is left waiting within `emu_start` until the user goes on.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ._errors import Error
from ._library import real
from ._link import Link, Outcome, Request

_OK = 0
_METHODS = ("run", "emu_start", "restore")


class _Abandoned(SystemExit):
    """Ends a run that will not go on. gevent passes this kind up in silence."""


class _Pause(NamedTuple):
    """A run that is waiting in `emu_start`."""

    greenlet: Any
    #: That of gevent, if the guest has threads.
    hub: Any
    #: Whether a step of a microcontroller has yet to run its instruction.
    owes_step: bool


class QilingRuns:
    """Stands in for a few methods of one `Qiling`."""

    def __init__(self, ql: Any, link: Link) -> None:
        self._ql = ql
        self._link = link
        self._greenlet = importlib.import_module("greenlet")
        self._hubs = importlib.import_module("gevent._hub_local")
        self._is_in_run = False
        #: The greenlet that is waiting for the run, if that has one of its own.
        self._caller: Any = None
        self._pause: _Pause | None = None
        self._has_stopped_between_runs = False
        self._has_ended_slices = False
        #: The program counter at the last stop.
        self._stopped_at: int | None = None
        self._real = {name: getattr(ql, name) for name in _METHODS}
        self._own = {name: vars(ql)[name] for name in _METHODS if name in vars(ql)}
        vars(ql).update({name: getattr(self, name) for name in _METHODS})
        link.start = self._start

    def detach(self) -> None:
        """A run that is waiting keeps the stand-ins, so that it can still go on."""
        if self._pause is None and not self._is_in_run:
            for name in _METHODS:
                if vars(self._ql).get(name) == getattr(self, name):
                    del vars(self._ql)[name]
            vars(self._ql).update(self._own)

    def run(
        self, begin: int | None = None, end: int | None = None, timeout: int = 0, count: int = 0
    ) -> None:
        """`Qiling.run`. With no `begin`, it goes on with any run that is waiting."""
        ql = self._ql
        if self._is_in_run:
            self._real["run"](begin, end, timeout, count)
            return
        self._link.before_run()
        if self._pause is not None and begin is None:
            if not ql.baremetal:
                if end is not None or timeout or count:
                    raise Error("a run that has stopped goes on with the limits that it was given")
                self._go_on(self._present_address())
                return
            # Its loop has the old limits, so it only finishes its step.
            owes_step, ql.os.runable = self._pause.owes_step, False
            self._go_on(self._present_address())
            if self._pause is not None or count == 1 and owes_step:
                return
            count -= count > 0 and owes_step
        self._abandon()
        start = partial(self._real["run"], begin, end, timeout, count)
        if self._is_fast():
            self._run_in_slices(start)
        elif ql.multithread or ql.baremetal or self._end_of_loader() is not None:
            worker = self._greenlet.greenlet(partial(self._work, start))
            self._wait_for(worker.switch, hub=None)
        else:
            start()

    def emu_start(self, begin: int, end: int, timeout: int = 0, count: int = 0) -> None:
        """`Qiling.emu_start`. Up to the program's end, it goes on with any run that is waiting."""
        to_the_end = end in (0, getattr(self._ql.os, "exit_point", 0)) and not (timeout or count)
        if self._pause is None or not to_the_end:
            self._real["emu_start"](begin, end, timeout, count)
        elif self._ql.baremetal and begin == self._ql.arch.regs.arch_pc:
            self.run(end=end or None)
        else:
            self._link.before_run()
            self._go_on(begin)

    def restore(self, *args: Any, **kwargs: Any) -> None:
        """`Qiling.restore`. A microcontroller is then no longer in the middle of its step."""
        if self._ql.baremetal:
            self._abandon()
        self._real["restore"](*args, **kwargs)

    def _present_address(self) -> int:
        arch = self._ql.arch
        return int(getattr(arch, "effective_pc", arch.regs.arch_pc))

    def _is_fast(self) -> bool:
        return bool(self._ql.baremetal and getattr(self._ql.os, "fast_mode", False))

    def _end_of_loader(self) -> int | None:
        loader = self._ql.loader
        entry = getattr(loader, "elf_entry", None)
        return None if entry == getattr(loader, "entry_point", entry) else entry

    def _run_in_slices(self, start: Callable[[], None]) -> None:
        """In fast mode, the guest runs on a second thread, which the first stops by a timer."""
        uc = self._link.uc
        self._link.native.expect_other_threads(True)
        self._is_in_run, self._has_ended_slices = True, False
        try:
            start()
        finally:
            self._is_in_run, self._link.on_stop_between_runs = False, None
            self._link.native.expect_other_threads(False)
            if self._has_ended_slices:
                # The next run makes a task of its own.
                uc._tasks.clear()
                uc._multitask_enabled = False

    def _work(self, start: Callable[[], None]) -> None:
        """With a hub of their own, the guest's threads wait too while someone else uses gevent."""
        hub = None
        if self._ql.multithread:
            hub = importlib.import_module("gevent.hub").Hub(default=False)
            self._hubs.set_hub(hub)
        try:
            start()
        except _Abandoned:
            pass
        finally:
            if hub is not None:
                hub.destroy(destroy_loop=True)

    def _wait_for(self, switch: Callable[[], object], hub: Any) -> None:
        """Lets the run's greenlet go on, until it ends or pauses."""
        users_hub = self._hubs.get_hub_if_exists()
        self._caller, self._pause, self._is_in_run = self._greenlet.getcurrent(), None, True
        if hub is not None:
            self._hubs.set_hub(hub)
        try:
            switch()
        finally:
            self._caller, self._is_in_run, self._link.on_stop_between_runs = None, False, None
            if self._ql.multithread:
                self._hubs.set_hub(users_hub)
            if not self._link.is_attached:
                self.detach()

    def _go_on(self, begin: int) -> None:
        assert self._pause is not None
        self._link.on_stop_between_runs = self._note_stop_between_runs
        self._wait_for(partial(self._pause.greenlet.switch, begin), self._pause.hub)

    def _abandon(self) -> None:
        if self._pause is not None:
            # On the way out, Qiling would return from any interrupt that it is in.
            context = self._link.uc.context_save()
            self._wait_for(partial(self._pause.greenlet.throw, _Abandoned), self._pause.hub)
            self._link.uc.context_restore(context)

    def _note_stop_between_runs(self) -> None:
        self._has_stopped_between_runs = True

    def _start(self, request: Request) -> int:
        """Carries out a call of `Uc.emu_start`, which is Qiling's own if a run is under way."""
        link = self._link
        # Qiling takes all of a program for Thumb code if it starts in that.
        if getattr(self._ql.arch, "_init_thumb", False) and request.begin - 1 == self._stopped_at:
            request = request._replace(begin=request.begin - 1)
        self._stopped_at = None
        if not self._is_in_run:
            link.before_run()
        while True:
            if self._is_in_run:
                link.on_stop_between_runs = self._note_stop_between_runs
            if self._has_stopped_between_runs:
                self._has_stopped_between_runs = False
                self._ql.arch.regs.arch_pc = request.begin
                outcome = Outcome(_OK, True, False, False, 0)
            else:
                outcome = link.run(request)
            if not outcome.is_paused or outcome.status or link.uc._hook_exception is not None:
                return outcome.status
            self._stopped_at = self._ql.arch.regs.arch_pc
            left = request.instructions and request.instructions - outcome.instructions
            is_over = outcome.is_over or request.instructions > 0 >= left
            begin = self._pause_run(request, is_over)
            if begin is None:
                return _OK
            if is_over:
                if begin & ~1 != self._stopped_at & ~1:
                    self._ql.arch.regs.arch_pc = begin
                return _OK
            request = request._replace(begin=begin, instructions=left)
            if not link.is_attached:
                return int(real.uc_emu_start(link.uc._uch, *request))

    def _pause_run(self, request: Request, is_over: bool) -> int | None:
        """Gives the address at which to go on, or None if Qiling will return by itself."""
        ql, uc = self._ql, self._link.uc
        if self._is_in_run and self._is_fast():
            # Qiling runs an interrupt's handler with a count, and that has to finish first.
            self._has_ended_slices = True
            if request.instructions:
                uc._to_stop = True
                return self._present_address()
            uc.task_exit(uc._cur_utk_id)
            return None
        end = self._end_of_loader()
        is_in_loader = end is not None and request.until in (end, end & ~1)
        if self._caller is None or not (ql.multithread or ql.baremetal or is_in_loader):
            return None
        hub = self._hubs.get_hub_if_exists() if ql.multithread else None
        owes_step = request.instructions == 1 and not is_over
        self._pause = _Pause(self._greenlet.getcurrent(), hub, owes_step)
        return int(self._caller.switch())
