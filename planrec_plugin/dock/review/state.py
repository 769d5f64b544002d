"""What the Review tab and its map tools share."""

from __future__ import annotations

from typing import Any, Callable

from ..context import Context
from ..open_result import OpenResult, Reply


class ReviewState(OpenResult):
    """The result under review, with the user's place in its queue."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.kind: str | None = None  # of the questions that are listed
        self.skipped: list[int] = []
        self.steps = 0  # that the file can undo

    def step(self, name: str, arguments: dict[str, Any], then: Callable[[Reply], None]) -> None:
        """A change whose reply brings the queue and the next question."""
        self.change(name, {"kind": self.kind, "skipped": self.skipped, **arguments}, then)
