"""One breakpoint, and its hits."""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ._set import Breakpoints


class Event(enum.Enum):
    """What a breakpoint is checked at. Its value is that of `break` in a condition."""

    EXECUTE = 1
    READ = 2
    WRITE = 3


class Hit(NamedTuple):
    """One time that a breakpoint has held, or has failed.

    Attributes:
        breakpoint: Which one.
        event: Whether it was before an instruction, after a read, or before a write.
        pc: The address of the instruction. For a write by the host, it is where the guest stands.
        address: Where the access is. Like the next two, it is None for an instruction.
        size: Its number of bytes.
        value: Its data, with no sign.
        old: The data that a write replaces, unless that is a device's or is unmapped.
        fault: Why the condition or the action failed, if it did.
    """

    breakpoint: Breakpoint
    event: Event
    pc: int
    address: int | None = None
    size: int | None = None
    value: int | None = None
    old: int | None = None
    fault: str | None = None

    def __str__(self) -> str:
        text = f"breakpoint {self.breakpoint.id} at {self.pc:#x}"
        if self.address is not None and self.value is not None:
            text += f": a {self.event.name.lower()} of {self.value:#x} at {self.address:#x}"
        return text if self.fault is None else f"{text}\n{self.fault}"


class Status(NamedTuple):
    condition: str | None
    description: str
    is_enabled: bool
    hit_count: int
    ignore_count: int
    is_one_shot: bool


class Breakpoint:
    """A breakpoint of a set. Its counts can still be read once it has been removed.

    Attributes:
        id: The number that commands know it by.
    """

    def __init__(self, breakpoints: Breakpoints, id: int) -> None:
        self.id = id
        self._callback: Callable[[Hit], object] | None = None
        #: Whether its hits are handed over only because it has a callback.
        self._stops_for_callback = False
        self._set = breakpoints
        self._last_status = Status(None, "", False, 0, 0, False)
        self._status()

    @property
    def callback(self) -> Callable[[Hit], object] | None:
        """What is called with each hit. With none, a hit stops unless there is a log or an action.

        If there is one of those, `prev` and `changed` start afresh when a callback comes or goes.
        """
        return self._callback

    @callback.setter
    def callback(self, callback: Callable[[Hit], object] | None) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"a callback must be callable, not {type(callback).__name__}")
        native = self._set._native
        if callback is not None:
            self._stops_for_callback |= native.set_stops(self.id, True)
        elif self._stops_for_callback:
            native.set_stops(self.id, False)
            self._stops_for_callback = False
        native.follow_edits()
        self._callback = callback

    @property
    def condition(self) -> str | None:
        """Its source, if it has one."""
        return self._status().condition

    @property
    def hit_count(self) -> int:
        """How often it has held, including the times that were ignored."""
        return self._status().hit_count

    @property
    def enabled(self) -> bool:
        """Whether it is checked."""
        return self._status().is_enabled

    @enabled.setter
    def enabled(self, is_enabled: bool) -> None:
        self._set._native.set_enabled(self.id, is_enabled)
        self._set._native.follow_edits()

    @property
    def ignore_count(self) -> int:
        """How many more hits are only counted."""
        return self._status().ignore_count

    @ignore_count.setter
    def ignore_count(self, count: int) -> None:
        self._set._native.set_ignore_count(self.id, count)
        self._status()

    def remove(self) -> None:
        """Takes it out of its set, if it is still there."""
        last = self._status()
        if self._set._native.status(self.id) is not None:
            self._set._native.remove(self.id)
        self._retire(last.hit_count, last.ignore_count)

    def __repr__(self) -> str:
        return f"<{self._status().description}>"

    def _status(self) -> Status:
        last = self._last_status
        if (fields := self._set._native.status(self.id)) is not None:
            self._last_status = Status(*fields)
        elif last.is_one_shot:
            # It has removed itself, at the first hit that it did not ignore.
            self._retire(last.hit_count + last.ignore_count + 1, 0)
        return self._last_status

    def _retire(self, hit_count: int, ignore_count: int) -> None:
        self._last_status = self._last_status._replace(
            hit_count=hit_count, ignore_count=ignore_count, is_enabled=False, is_one_shot=False
        )
        self._set._by_id.pop(self.id, None)
