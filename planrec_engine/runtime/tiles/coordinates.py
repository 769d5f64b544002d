"""Moving features between the pixels of a tile or an overview and those of the sheet."""

from collections.abc import Sequence
from dataclasses import fields
from typing import get_type_hints

import numpy as np
import shapely

from planrec_engine.common.features import Area, Feature, Length, Shape
from planrec_engine.recognize.findings import Findings


def layers(found: Findings) -> dict[str, list]:
    return {f.name: value for f in fields(found) if isinstance(value := getattr(found, f.name), list)}


def geometries(features: Sequence[Feature]) -> np.ndarray:
    return np.fromiter((feature.geometry for feature in features), object, len(features))


def move(features: Sequence[Feature], *, shift: tuple[int, int] = (0, 0), scale: float = 1.0) -> None:
    """Scale and then shift features of one class, in place."""
    if not features:
        return
    for name, hint in get_type_hints(type(features[0]), include_extras=True).items():
        if name == "geometry" or hint == Shape:
            shapes = np.fromiter((getattr(feature, name) for feature in features), object, len(features))
            values = shapely.transform(shapes, lambda xy: xy * scale + shift).tolist()
        elif hint in (Length, Area) and scale != 1:
            values = [getattr(feature, name) * scale ** (1 + (hint == Area)) for feature in features]
        else:
            continue
        for feature, value in zip(features, values, strict=True):
            setattr(feature, name, value)
