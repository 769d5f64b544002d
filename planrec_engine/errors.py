"""The one error and the one warning that users see."""

OUT_OF_MEMORY = "Memory ran out. Recognise a part with --area, or fewer stages with --only."


class PlanrecError(Exception):
    """A mistake that the user can mend. Its message is one line that names the cause and the remedy."""


class PlanrecWarning(UserWarning):
    """The run went through, but its result may not be what the user expects."""
