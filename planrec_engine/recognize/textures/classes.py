"""Giving like textures one class."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from planrec_engine.recognize.textures.model import Texture


def name_classes(textures: Sequence[Texture]) -> None:
    """Each texture takes the name of the earlier one that it is most like, or else a new one: "hatch 2"."""
    counts = Counter[str]()
    leaders: dict[tuple[str, int], list[Texture]] = {}
    for texture in textures:
        known = leaders.setdefault((texture.kind, len(texture.look)), [])
        apart = np.linalg.norm(np.subtract([other.look for other in (*known, texture)], texture.look), axis=1)
        if apart[:-1].min(initial=1) < 1:
            texture.class_ = known[apart[:-1].argmin()].class_
        else:
            counts[texture.kind] += 1
            texture.class_ = f"{texture.kind} {counts[texture.kind]}"
            known.append(texture)
