"""Layers as plain GIS tables, for formats that hold nothing but features."""

from collections.abc import Collection
from dataclasses import replace

import shapely

from planrec_engine.common.features import Measure
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, schema
from planrec_engine.export.shared.own_layers import own_layers
from planrec_engine.export.shared.visible import not_rejected

INTERNAL = ("block", "traits", "readings")  # long texts that only planrec reads


def plain_layers(package: Package, names: Collection[str]) -> dict[str, Layer]:
    """The named layers by title, with each class and named ink apart.

    Rejected features and the engine's own notes are left out. The user's fields stay.
    """
    layers, own = {}, own_layers(package)
    for name, layer in package.layers.items():
        if name in names:
            hidden = {c.name for c in schema()[name] if c.measure is Measure.SHAPE or c.name in INTERNAL}
            columns = {key: values for key, values in layer.columns.items() if key not in hidden}
            layer = not_rejected(replace(layer, columns=columns))
            rest = replace(layer, geometry=shapely.orient_polygons(layer.geometry))
            for title, each in own.items():
                if each.layer == name:
                    layers[title], rest = rest.where(each.holds(rest)), rest.where(~each.holds(rest))
            if len(rest) or not len(layer):
                layers[name] = rest
    return layers
