"""One drawing and its truth, from a seed."""

from dataclasses import dataclass

import numpy as np
from shapely import Geometry
from shapely.errors import GEOSException

from training.drawings import cadastres, machines, plans, terrain
from training.drawings.chance import Chance
from training.drawings.sheet import FINE_TRUTH, Picture, Sheet
from training.drawings.wear import printed, shrunk

# Each kind with its profile and its share of all drawings.
KINDS = (
    (cadastres.town_atlas, "map", 0.30),
    (cadastres.washed_cadastre, "map", 0.06),
    (cadastres.country_cadastre, "map", 0.12),
    (cadastres.modern_cadastre, "map", 0.09),
    (terrain.topographic, "map", 0.11),
    (terrain.geological, "map", 0.11),
    (terrain.thematic, "map", 0.01),
    (plans.floor_plan, "plan", 0.105),
    (plans.sketch, "sketch", 0.035),
    (machines.machine_drawing, "drawing", 0.06),
)


@dataclass
class Drawing:
    pixels: Picture  # (SIDE, SIDE, 3) RGB
    truth: dict[str, Picture]  # 0 to 255; the fine truths are as large as the pixels, the others half
    profile: str
    strings: list[tuple[str, Geometry]]  # what is written on it, and where


def generate(seed: int) -> Drawing:
    """The same seed gives the same drawing, where the fonts and libraries are the same."""
    chance = Chance(seed)
    kind, profile, _ = KINDS[chance.choice(len(KINDS), p=[share for *_, share in KINDS])]
    while True:
        sheet = Sheet(chance, profile)
        try:
            kind(sheet)
            break
        except GEOSException:  # random shapes now and then are degenerate
            continue
    pixels, ink = printed(sheet)
    fine = {name: ink if name == "ink" else shrunk(sheet.truth[name]) for name in FINE_TRUTH}
    return Drawing(
        pixels,
        sheet.truth | {name: (fine[name] * 255).astype(np.uint8) for name in fine},
        profile,
        sheet.strings,
    )
