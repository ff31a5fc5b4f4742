"""Conditional breakpoints that run as native code. Start with `breakwhen.unicorn.attach`."""

from ._breakpoint import Breakpoint, Event, Hit
from ._errors import BreakpointWarning, Error
from ._native import VERSION as __version__
from ._set import Breakpoints
from ._variables import Address, Row, Variables

__all__ = [
    "Address",
    "Breakpoint",
    "BreakpointWarning",
    "Breakpoints",
    "Error",
    "Event",
    "Hit",
    "Row",
    "Variables",
    "__version__",
]
