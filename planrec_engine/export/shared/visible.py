"""What a drawing shows of a GeoPackage, in the drawing's coordinates."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import shapely
from affine import Affine

from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, Points, moved


@dataclass(frozen=True)
class Shown:
    layers: dict[str, Layer]  # what is to be drawn
    rejected: dict[str, Layer]
    pixel: float  # the side of a scan pixel


def shown(package: Package, move: Callable[[Points], Points], linear: Affine) -> Shown:
    """`linear` is what `move` does to a small step. A feature that has no geometry is left out."""
    kept, rejected = {}, {}
    for name, layer in package.layers.items():
        layer = moved(_located(layer), move, linear)
        kept[name], rejected[name] = layer.where(~_rejected(layer)), layer.where(_rejected(layer))
    return Shown(kept, rejected, package.source.pixel * math.sqrt(abs(linear.determinant)))


def only(package: Package, names: Collection[str]) -> Package:
    """With every other layer emptied."""
    layers = {name: each.where(np.full(len(each), name in names)) for name, each in package.layers.items()}
    return replace(package, layers=layers)


def not_rejected(layer: Layer) -> Layer:
    """The features that have a geometry and are not rejected."""
    return _located(layer.where(~_rejected(layer)))


def _located(layer: Layer) -> Layer:
    return layer.where(np.isfinite(shapely.bounds(layer.geometry)).all(axis=1))


def _rejected(layer: Layer) -> np.ndarray:
    return layer.values("status", None) == "rejected"
