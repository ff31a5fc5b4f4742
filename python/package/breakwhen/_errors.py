"""The package's exception and warning."""

from __future__ import annotations


class Error(Exception):
    """Something that breakwhen refuses. As a string, it is drawn under its line of source.

    Attributes:
        message: What is wrong, in one line.
        span: The start and the end of the mistake, in characters, if it is in a source.
        help: What to do about it, if that is known.
    """

    def __init__(
        self,
        report: str,
        message: str | None = None,
        span: tuple[int, int] | None = None,
        help: str | None = None,
    ) -> None:
        super().__init__(report)
        self.message = report if message is None else message
        self.span = span
        self.help = help


class BreakpointWarning(UserWarning):
    """A likely mistake, such as a condition that can never hold, or one that has failed."""
