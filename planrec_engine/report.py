"""How a run tells its caller what is going on."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Report:
    """Collects a run's messages, and passes its progress on."""

    on_stage: Callable[[str, float], None] | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def stage(self, name: str, done: float) -> None:
        """The step `name` begins, with the share `done` of the whole run behind it."""
        if self.on_stage:
            self.on_stage(name, done)

    def warn(self, message: str) -> None:
        """The result may not be what the user expects."""
        self.warnings.append(message)

    def note(self, message: str) -> None:
        """A choice that the engine made, or a figure worth knowing."""
        self.notes.append(message)
