"""Pictures for the dock, which travel as PNG in base64."""

import base64
import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image


def png(pixels: NDArray[np.uint8], longest: int) -> str:
    """Shrunk, if need be, to `longest` px each way."""
    image, buffer = Image.fromarray(pixels), io.BytesIO()
    image.thumbnail((longest, longest))
    image.save(buffer, "PNG", compress_level=1)
    return base64.b64encode(buffer.getvalue()).decode()
