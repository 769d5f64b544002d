"""What the user says of a sheet's inks: `--ink brown=contours`, `--ink blue=off`, `--ink "#c03070=roads"`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.palette import NEUTRAL, SAME_HUE, InkColour, colour_name, nearest_ink, tones

OFF = "off"


def parse_choice(choice: str) -> tuple[str, str]:
    """The ink that is meant, and its new name, which is empty if it keeps its own."""
    which, equals, name = (part.strip() for part in choice.partition("="))
    bad_code = which.startswith("#") and not re.fullmatch(r"#[0-9a-fA-F]{6}", which)
    if not which or bad_code or bool(equals) != bool(name) or not (name or which.startswith("#")):
        raise PlanrecError(f"--ink cannot read {choice!r}. Write brown=contours, blue=off or #c03070=roads.")
    return which.lower(), name


def _picked(code: str, inks: list[InkColour]) -> int:
    """The index of the ink of that colour, which is added if there is none."""
    red, green, blue = bytes.fromhex(code[1:])
    tone = tones(255 - np.array([[red, green, blue]]))[0]
    nearest = int(nearest_ink(tone[None], inks)[0])
    known = np.array(inks[nearest].tone)
    if np.hypot(*(tone - known)) < NEUTRAL or tone @ known > np.cos(SAME_HUE) * np.hypot(*tone) * np.hypot(
        *known
    ):
        return nearest
    name = colour_name((red, green, blue))
    name = code if any(ink.name == name for ink in inks) else name
    inks.append(InkColour(name=name, rgb=(red, green, blue), tone=(float(tone[0]), float(tone[1]))))
    return len(inks) - 1


def choose_inks(found: list[InkColour], choices: Sequence[str], report: Report) -> list[InkColour]:
    """The inks, added to, renamed and turned off. Inks that share a name are traced as one."""
    inks, names = list(found), [ink.name for ink in found]
    for choice in choices:
        which, name = parse_choice(choice)
        if not which.startswith("#") and which not in names:
            report.warn(f"--ink {choice} had no effect: the inks here are {', '.join(names)}.")
            continue
        index = _picked(which, inks) if which.startswith("#") else names.index(which)
        if name.lower() == OFF:
            inks[index] = replace(inks[index], used=False)
        elif name:
            inks[index] = replace(inks[index], name=name)
    return inks
