"""Breakpoints in stock Unicorn and Qiling."""

from __future__ import annotations

from typing import Any

from ._set import Breakpoints

__all__ = ["attach"]


def attach(emulator: Any) -> Breakpoints:
    """Gives an emulator an empty set of breakpoints, until that is detached.

    Args:
        emulator: A `unicorn.Uc`, or a `Qiling`. Its guest decides the names of the registers.

    Raises:
        Error: If its guest is not supported, or it has a set already, or it is running.
    """
    return Breakpoints(emulator)
