"""A set's variables and tables, as a mapping."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any, NamedTuple

from . import _native
from ._errors import Error
from ._link import Link


def _signed(number: int) -> int:
    """The same 64 bits, so that a high address can be a key."""
    return number - (1 << 64) if 1 << 63 <= number < 1 << 64 else number


class Address(int):
    """An address, which has no sign. `str` gives its name, such as `main+0x1c`."""

    _name: str

    def __repr__(self) -> str:
        return self._name


class Row(NamedTuple):
    """An entry of a table. A histogram's last key is the least value of its bucket."""

    key: tuple[int, ...]
    value: int


def _item(number: int, name: str | None) -> int:
    if name is None:
        return number
    address = Address(number % (1 << 64))
    address._name = name
    return address


class _Table(Counter[Any]):
    """A table as it was when it was read. A change to it is also made in the set."""

    # What a counter makes of itself, such as a copy, has no origin.
    _origin: tuple[Link, str] | None = None

    def _store(self, key: int, value: int) -> None:
        if self._origin:
            link, name = self._origin
            if isinstance(key, tuple):
                raise Error(f"`@{name}` has several keys, so only actions can set its entries")
            link.native.set_variable(name, _signed(key), _signed(value))

    def __setitem__(self, key: Any, value: int) -> None:
        self._store(key, value)
        super().__setitem__(_signed(key) if self._origin else key, value)

    def __missing__(self, key: Any) -> int:
        return self.get(_signed(key), 0) if isinstance(key, int) else 0

    def __delitem__(self, key: Any) -> None:
        self.pop(key, 0)

    def __repr__(self) -> str:
        return repr(Counter(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Counter, (dict(self),)

    def pop(self, key: Any, *default: Any) -> Any:
        self._store(key, 0)
        return super().pop(_signed(key) if self._origin else key, *default)

    def popitem(self) -> tuple[Any, int]:
        key, value = super().popitem()
        self._store(key, 0)
        return key, value

    def setdefault(self, key: Any, default: int = 0) -> int:
        if key not in self:
            self[key] = default
        return self[key]

    def update(self, other: Any = None, /, **named: int) -> None:
        for key, value in Counter(other, **named).items():
            self[key] += value

    def clear(self) -> None:
        if self._origin:
            self._origin[0].native.clear_variable(self._origin[1])
        super().clear()


class Variables(MutableMapping[str, Any]):
    """The variables and tables of a set, by their names without the `@`.

    A variable is an `int`. A table is read as a `collections.Counter`, which does not follow later
    events. Changing that changes the set's table, and so does assigning a mapping. Keys and values
    are signed 64-bit numbers, and several keys are a tuple. `del` sets to 0.
    """

    def __init__(self, link: Link) -> None:
        self._link = link

    @property
    def _native(self) -> _native.Set:
        return self._link.native

    def __getitem__(self, name: str) -> Any:
        # A counter has no state but its entries, and its `__init__` takes as long as many of those.
        table = _Table.__new__(_Table)
        value = self._native.variable(name, table)
        if value is not None:
            return value
        if self._native.key_count(name) != 1:
            dict.update(table, self.rows(name))
        table._origin = self._link, name
        return table

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._native.key_count(name) is not None

    def __setitem__(self, name: str, value: int | Mapping[int, int]) -> None:
        if not isinstance(value, Mapping):
            self._native.set_variable(name, None, _signed(value))
            return
        if (self._native.key_count(name) or 0) > 1:
            raise Error(f"`@{name}` has several keys, so only actions can set its entries")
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

    def rows(self, name: str) -> list[Row]:
        """The entries of a table by key, in which each address is an `Address`."""
        rows = ([_item(*parts) for parts in row] for row in self._native.rows(name))
        return [Row(tuple(row[:-1]), row[-1]) for row in rows]

    def _fill(self, name: str, entries: Mapping[int, int]) -> None:
        self._native.clear_variable(name)
        for key, value in entries.items():
            self._native.set_variable(name, _signed(key), _signed(value))
