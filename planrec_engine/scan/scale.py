"""A drawing's scale, as people write it."""

import math
import re

from planrec_engine.common.errors import PlanrecError


def scale_denominator(scale: str) -> float:
    """The 2500 of `1:2500`, `1/2,500` or `2500`."""
    digits = re.sub(r"(?<=\d)[\s,.'](?=\d{3}(?!\d))", "", scale.strip()).replace(",", ".")
    number = r"(\d+(?:\.\d+)?)"
    match = re.fullmatch(rf"(?:{number}\s*[:/]\s*)?{number}", digits)
    if not match or not float(match[1] or 1) or not 0 < float(match[2]) < math.inf:
        raise PlanrecError(f"The scale {scale!r} is not a ratio. Write it as in --scale 1:100.")
    return float(match[2]) / float(match[1] or 1)
