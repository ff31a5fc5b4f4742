"""The breakpoints of one emulator."""

from __future__ import annotations

import os
import sys
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from . import _native, _unicorn
from ._breakpoint import Breakpoint, Event, Hit
from ._errors import BreakpointWarning, Error
from ._link import Link
from ._qiling import QilingRuns
from ._variables import Variables


class Settings(NamedTuple):
    """A new breakpoint, as the native code takes it."""

    condition: str | None
    ranges: list[tuple[int, int]]
    events: list[int] | None
    log: str | None
    action: str | None
    ignore: int
    one_shot: bool
    stops: bool | None


def _first_and_last(addresses: int | range) -> tuple[int, int]:
    if isinstance(addresses, int):
        addresses = range(addresses, addresses + 1)
    if not isinstance(addresses, range):
        raise TypeError(f"expected an address or a range, not {type(addresses).__name__}")
    if addresses.step != 1 or not 0 <= addresses.start < addresses.stop <= 1 << 64:
        raise Error(f"{addresses} is not a run of one or more addresses")
    return addresses.start, addresses.stop - 1


def _to_standard_error(line: str) -> None:
    print(line, file=sys.stderr)


class Breakpoints:
    """The breakpoints of one emulator. `breakwhen.unicorn.attach` makes it.

    It may be edited between runs and from a callback. As a context manager, it detaches at the end.

    Attributes:
        hits: Those that have stopped the last run, including any whose callback did.
        variables: What actions have stored, such as `variables["hot"]` for `@hot[pc]`.
        logger: What is called with each line of a log point. It starts as a print to stderr.
    """

    def __init__(self, emulator: Any) -> None:
        uc = _unicorn.find_uc(emulator)
        package = _unicorn.Package(weakref.ref(self), partial(tuple.__new__, Hit), (None, *Event))
        self._link = Link(uc, package, self._forget_hits)
        self._qiling = QilingRuns(emulator, self._link) if _unicorn.is_qiling(emulator) else None
        self._by_id: dict[int, Breakpoint] = {}
        self.hits: list[Hit] = []
        self.variables = Variables(self._link)
        self.logger: Callable[[str], object] = _to_standard_error

    @property
    def _native(self) -> _native.Set:
        return self._link.native

    def add(
        self,
        condition: str | None = None,
        *,
        callback: Callable[[Hit], object] | None = None,
        at: int | range | Iterable[int | range] | None = None,
        on: Event | Iterable[Event] | None = None,
        log: str | None = None,
        action: str | None = None,
        ignore: int = 0,
        one_shot: bool = False,
        stops: bool | None = None,
    ) -> Breakpoint:
        """Adds a breakpoint. It stops the emulator unless it has a callback, a log or an action.

        Args:
            condition: Such as `pc == 0x1004 && r0 % 1000 == 7`. With none, it always holds.
            callback: It is called with each `Hit`, and may call `uc.emu_stop()`.
            at: The addresses at which it is checked: of instructions, or of the bytes to watch.
            on: The events at which it is checked. By default the condition decides.
            log: A template such as `r0 is {r0:x}`, whose lines go to `logger`.
            action: Assignments such as `@hot[pc] += 1`.
            ignore: How many hits are only counted.
            one_shot: Whether it removes itself at its first hit.
            stops: True makes one with a log or an action stop too.

        Raises:
            Error: If it is not valid, or Unicorn cannot serve it. Nothing changes then.
        """
        if callback is not None and not callable(callback):
            raise TypeError(f"a callback must be callable, not {type(callback).__name__}")
        if callback is not None and stops:
            raise Error("a breakpoint with a callback stops when that calls uc.emu_stop()")
        ranges = [] if at is None else [at] if isinstance(at, (int, range)) else list(at)
        if at is not None and not ranges:
            raise Error("`at` has no address, so the breakpoint could never hold")
        events = [on] if isinstance(on, Event) else on
        settings = Settings(
            condition,
            [_first_and_last(addresses) for addresses in ranges],
            None if events is None else [Event(event).value for event in events],
            log,
            action,
            ignore,
            one_shot,
            # The native set hands over only the hits that would stop.
            stops if callback is None else True,
        )
        (new,) = self._adopt(self._native.add(settings))
        new._callback = callback
        new._stops_for_callback = callback is not None and (log, action) != (None, None)
        return new

    def command(self, line: str) -> str:
        """Carries out a line such as `do @hot[pc] += 1`, and returns its answer. Try `help`.

        Raises:
            Error: If the line is not valid. Nothing changes then.
        """
        answer, ids, removed = self._native.command(line)
        for id, hit_count, ignore_count in removed:
            self._by_id[id]._retire(hit_count, ignore_count)
        self._adopt(ids)
        return answer

    def evaluate(self, expression: str) -> bool | int | float | str:
        """The value of an expression now. In a callback, it can read that hit's event too.

        A value with don't-care bits comes as text.

        Raises:
            Error: If it is not valid, or reads a device or memory that is not mapped.
        """
        return self._native.evaluate(expression)

    def load_labels(self, path: str | os.PathLike[str], *, base: int = 0) -> None:
        """Adds the labels of an ELF file or a symbol file.

        Args:
            path: The file, whose format is found from its contents.
            base: What is added to each address, for a program that was loaded elsewhere.

        Raises:
            Error: If it is not such a file.
        """
        reports, ids = self._native.load_labels(os.fspath(path), Path(path).read_bytes(), base)
        self._native.follow_edits()
        self._warn(reports + self._warnings(ids))

    def add_labels(self, labels: Mapping[str, int]) -> None:
        """Adds labels by their names."""
        ids = self._native.add_labels(list(labels.items()))
        self._native.follow_edits()
        self._warn(self._warnings(ids))

    def label_at(self, address: int) -> str | None:
        """The nearest label before an address, such as `main+0x1c`."""
        # A high address is negative as a key of `variables`.
        return self._native.label_at(address + (1 << 64) if address < 0 else address)

    def save(self) -> str:
        """The breakpoints as text, for `load`. Callbacks and variables are not in it."""
        return self._native.save()

    def load(self, saved: str | bytes) -> list[Breakpoint]:
        """Adds the breakpoints of a saved set, and returns them.

        Raises:
            Error: If it is not a saved set. Nothing changes then.
        """
        return self._adopt(self._native.load(saved.encode() if isinstance(saved, str) else saved))

    def clear_history(self) -> None:
        """Forgets the last stop, and what `prev` and `changed` have seen, as for a snapshot."""
        self._native.clear_history()

    def detach(self) -> None:
        """Leaves the `Uc` as it was. The counts, hits and variables can still be read."""
        if self._link.is_attached:
            self._link.detach()
            if self._qiling is not None:
                self._qiling.detach()

    def __enter__(self) -> Breakpoints:  # noqa: PYI034  # Python 3.9 has no `Self`.
        return self

    def __exit__(self, *exception: object) -> None:
        self.detach()

    def __iter__(self) -> Iterator[Breakpoint]:
        return iter([self._by_id[id] for id in self._native.ids()])

    def __len__(self) -> int:
        return len(self._native.ids())

    def _adopt(self, ids: list[int]) -> list[Breakpoint]:
        """Follows an edit that has added these."""
        added = [Breakpoint(self, id) for id in ids]
        self._by_id.update(zip(ids, added))
        self._native.follow_edits()
        try:
            if added and not self._link.is_attached:
                raise Error("these breakpoints have been detached")
            # This raises if the user has made warnings errors.
            self._warn(self._warnings(ids), depth=4)
        except (Error, BreakpointWarning):
            for one in added:
                one.remove()
            raise
        return added

    def _warnings(self, ids: list[int]) -> list[str]:
        return [report for id in ids for report in self._native.warnings(id)]

    def _warn(self, reports: list[str], depth: int = 3) -> None:
        for report in reports:
            warnings.warn(report, BreakpointWarning, stacklevel=depth)

    def _forget_hits(self) -> None:
        self.hits = []

    def _note_stop(self, hit: Hit) -> None:
        """The native code calls this with each hit that stops the run."""
        self.hits.append(hit)
        if hit.fault is not None:
            self._warn([f"the emulator has stopped at {hit}"], depth=2)

    def _fail(self, error: BaseException) -> None:
        """The native code calls this with what a callback or the logger has raised."""
        self._link.raise_from_run(error)
