"""Layers as plain GIS tables, for formats that hold nothing but features."""

from collections.abc import Collection
from dataclasses import replace

import shapely

from planrec_engine.common.features import Measure
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, schema
from planrec_engine.export.shared.visible import not_rejected

INTERNAL = ("block", "traits", "readings")  # long texts that only planrec reads


def plain_layers(package: Package, names: Collection[str]) -> list[Layer]:
    """The named layers without rejected features or the engine's own notes. The user's fields stay."""
    layers = []
    for name, layer in package.layers.items():
        if name in names:
            hidden = {c.name for c in schema()[name] if c.measure is Measure.SHAPE or c.name in INTERNAL}
            columns = {key: values for key, values in layer.columns.items() if key not in hidden}
            layer = not_rejected(replace(layer, columns=columns))
            layers.append(replace(layer, geometry=shapely.orient_polygons(layer.geometry)))
    return layers
