"""Each class and each named ink as a layer of its own."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer
from planrec_engine.export.shared.visible import not_rejected

LONGEST = 60  # characters of a title, which becomes part of a file's name


class OwnLayer(NamedTuple):
    layer: str  # that holds its features
    column: str
    value: str

    def holds(self, layer: Layer) -> np.ndarray:
        return (layer.values(self.column, "") == self.value) & (layer.name == self.layer)


def own_layers(package: Package) -> dict[str, OwnLayer]:
    """By title, which is fit for a file's name, and like no other layer's in any case."""
    named = {str(choice).partition("=")[2].strip() for choice in package.options.ink}
    found: dict[str, OwnLayer] = {}
    for name, column in (("feature_areas", "class"), ("feature_lines", "class"), ("lines", "ink")):
        values = set(not_rejected(package.layers[name]).values(column, "")) - {""}
        for value in sorted(values if column == "class" else values & named):
            title = stem = re.sub(r"[^\w-]+", "_", value)[:LONGEST]
            taken, count = {each.casefold() for each in (*package.layers, *found)}, 1
            while title.casefold() in taken:
                count += 1
                title = f"{stem}_{count}"
            found[title] = OwnLayer(name, column, value)
    return found


def narrowed(package: Package, names: Collection[str], own: Collection[OwnLayer]) -> Package:
    """With only the `own` layers, and what is left of the layers `names`.

    A named ink is no longer part of `lines`. But `feature_areas` and `feature_lines` mean all their classes.
    """
    layers, every = dict(package.layers), own_layers(package).values()
    for name in {each.layer for each in every}:
        kept = np.full(len(layers[name]), name in names)
        for each in every:
            kept[each.holds(layers[name])] = each in own or (name in names and each.column == "class")
        layers[name] = layers[name].where(kept)
    return replace(package, layers=layers)
