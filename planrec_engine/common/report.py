"""How a run tells its caller what is going on."""

from collections.abc import Callable
from dataclasses import dataclass, field

COMPILING = "Compiling for this computer. This first run takes a minute or two longer than later ones."


@dataclass
class Report:
    """Collects a run's messages, and passes its progress on."""

    on_stage: Callable[[str, float], None] | None = None
    on_compiling: Callable[[str], None] | None = None  # without it, the stage's name says so
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _stage: tuple[str, float] = field(default=("Starting", 0.0), init=False)
    _told: bool = field(default=False, init=False)

    def stage(self, name: str, done: float) -> None:
        """The step `name` begins, with the share `done` of the whole run behind it."""
        self._stage = name, done
        if self.on_stage:
            self.on_stage(name, done)

    def compiling(self) -> None:
        """A kernel is being compiled. The user is waiting, so this is passed on at once."""
        if self.on_compiling and not self._told:
            self._told = True
            self.on_compiling(COMPILING)
        elif self.on_stage and not self.on_compiling:
            self.on_stage(f"{self._stage[0]} (compiling, on a first run only)", self._stage[1])

    def warn(self, message: str) -> None:
        """The result may not be what the user expects."""
        self.warnings.append(message)

    def note(self, message: str) -> None:
        """A choice that the engine made, or a figure worth knowing."""
        self.notes.append(message)
