"""Stands in for a few functions of Unicorn's C library, for the engines that have a set.

Every method of a `Uc` looks its function up when it is called. So this sees a call through
`super()`, or through a reference that was taken earlier, which a stand-in on the `Uc` would not.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from . import _unicorn

_NAMES = (
    *("uc_emu_start", "uc_emu_stop", "uc_query", "uc_hook_add", "uc_hook_del"),
    *("uc_mmio_map", "uc_mem_unmap", "uc_mem_write", "uc_reg_write", "uc_reg_write_batch"),
)

#: The functions themselves.
real = SimpleNamespace()
#: By the address of an engine: an object with a method of each of those names.
_listeners: dict[int, weakref.ref[Any]] = {}


def _stand_in(name: str, function: Callable[..., int]) -> Callable[..., int]:
    def call(handle: Any, *arguments: Any) -> int:
        reference = _listeners.get(getattr(handle, "value", handle))
        listener = None if reference is None else reference()
        if listener is None:
            return function(handle, *arguments)
        status: int = getattr(listener, name)(handle, *arguments)
        return status

    # What ctypes takes it for, if someone passes it to C.
    vars(call)["_as_parameter_"] = function
    return call


def is_listening(uc: Any) -> bool:
    reference = _listeners.get(uc._uch.value)
    return reference is not None and reference() is not None


def listen(uc: Any, listener: object) -> None:
    library = _unicorn.library()
    if not _listeners:
        for name in _NAMES:
            setattr(real, name, getattr(library, name))
            setattr(library, name, _stand_in(name, getattr(library, name)))
    _listeners[uc._uch.value] = weakref.ref(listener)


def stop_listening(uc: Any) -> None:
    for handle, reference in list(_listeners.items()):
        if handle == uc._uch.value or reference() is None:
            del _listeners[handle]
    if not _listeners:
        for name in _NAMES:
            setattr(_unicorn.library(), name, getattr(real, name))
