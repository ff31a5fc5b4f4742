"""A set's variables and tables, as a mapping."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

from . import _native
from ._errors import Error
from ._link import Link


def _signed(number: int) -> int:
    """The same 64 bits, so that a high address can be a key."""
    return number - (1 << 64) if 1 << 63 <= number < 1 << 64 else number


class Variables(MutableMapping[str, Any]):
    """The variables and tables of a set, by their names without the `@`.

    A variable is an `int`. A table is read as a `collections.Counter`, which is a copy, and is
    replaced by assigning a mapping. Keys and values are signed 64-bit numbers. `del` sets to 0.
    """

    def __init__(self, link: Link) -> None:
        self._link = link

    @property
    def _native(self) -> _native.Set:
        return self._link.native

    def __getitem__(self, name: str) -> Any:
        # A counter has no state but its entries, and its `__init__` takes as long as many of those.
        table: Counter[int] = Counter.__new__(Counter)
        value = self._native.variable(name, table)
        return table if value is None else value

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._native.has_variable(name)

    def __setitem__(self, name: str, value: int | Mapping[int, int]) -> None:
        if not isinstance(value, Mapping):
            self._native.set_variable(name, None, _signed(value))
            return
        before = self.get(name)
        if isinstance(before, int):
            raise Error(f"`@{name}` is a variable, and not a table")
        try:
            self._fill(name, value)
        except Exception:
            self._fill(name, before or {})
            raise

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._native.clear_variable(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._native.variable_names())

    def __len__(self) -> int:
        return len(self._native.variable_names())

    def __repr__(self) -> str:
        return repr(dict(self))

    def clear(self) -> None:
        """Sets them all to 0."""
        for name in self:
            self._native.clear_variable(name)

    def _fill(self, name: str, entries: Mapping[int, int]) -> None:
        self._native.clear_variable(name)
        for key, value in entries.items():
            self._native.set_variable(name, _signed(key), _signed(value))
