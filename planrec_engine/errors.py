"""The one error that users see."""


class PlanrecError(Exception):
    """A mistake that the user can mend. Its message is one line that names the cause and the remedy."""
