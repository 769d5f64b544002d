"""The one error and the one warning that users see."""

OUT_OF_MEMORY = "Memory ran out. Recognise a part with --area, or fewer stages with --only."
# How OpenCV, GEOS, onnxruntime, the loader and the threads say so.
LACK_OF_MEMORY = (
    "Insufficient memory",
    "bad_alloc",
    "Failed to allocate",
    "failed to map segment",
    "can't start new thread",
)


def ran_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in LACK_OF_MEMORY)


class PlanrecError(Exception):
    """A mistake that the user can mend. Its message is one line that names the cause and the remedy."""


class PlanrecWarning(UserWarning):
    """The run went through, but its result may not be what the user expects."""
