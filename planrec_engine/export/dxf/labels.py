"""The labels of regions and rooms, where the sheet's own text does not say them already."""

from typing import Any

import numpy as np
import shapely
from ezdxf.enums import TextEntityAlignment
from shapely.geometry.base import BaseGeometry

from planrec_engine.export.dxf.drawing import Attributes, Drawing
from planrec_engine.export.dxf.text import LONGEST
from planrec_engine.export.shared.typeset import CAPITAL_WIDTH

Feature = dict[str, Any]

LABEL = 0.07  # the height of a label, as a share of the usual area's side
LEADING = 1.6  # text heights between the lines of a label
SEARCH = 10  # half label heights to each side, within which a free place is sought


def texts_within(drawing: Drawing, areas: list[Feature]) -> list[list[Feature]]:
    texts = drawing.features("text") if areas else []
    tree = shapely.STRtree([text["geometry"].centroid for text in texts])
    return [
        [texts[k] for k in tree.query(shapely.make_valid(area["geometry"]), "contains")] for area in areas
    ]


def label_height(drawing: Drawing, areas: list[Feature]) -> float:
    side = float(np.median([area["geometry"].area for area in areas])) ** 0.5 if areas else 0.0
    return max(LABEL * side, drawing.pixel)


def label_regions(drawing: Drawing, color: int) -> None:
    """Letter each label that the text in its region lacks, as one that the user has corrected."""
    regions = [region for region in drawing.features("regions") if region.get("label")]
    height = label_height(drawing, regions)
    for region, texts in zip(regions, texts_within(drawing, regions), strict=True):
        label = str(region["label"]).strip()[:LONGEST]
        lettered = " ".join(str(text.get("text") or "") for text in texts)
        if not set(label.split()) <= set(lettered.split()):
            add_labels(
                drawing,
                region,
                [label],
                height,
                texts,
                {"layer": drawing.layer("REGION-LABELS", color=color)},
            )


def add_labels(
    drawing: Drawing,
    area: Feature,
    labels: list[str],
    height: float,
    texts: list[Feature],
    attributes: Attributes,
) -> None:
    """One line of TEXT for each label, in `area` and clear of its `texts`."""
    size = (CAPITAL_WIDTH * height * max(map(len, labels)), LEADING * height * len(labels))
    x, y = _free_place(shapely.make_valid(area["geometry"]), [text["geometry"] for text in texts], size)
    for row, label in enumerate(labels):
        text = drawing.modelspace.add_text(drawing.literal(label), height=height, dxfattribs=attributes)
        baseline = y + (LEADING * ((len(labels) - 1) / 2 - row) - 0.5) * height
        text.set_placement((x, baseline), align=TextEntityAlignment.CENTER)


def _free_place(
    area: BaseGeometry, taken: list[BaseGeometry], size: tuple[float, float]
) -> tuple[float, float]:
    """The middle of a label of that size: under the area's lettering, or else as near as it stays clear."""
    if not taken:
        return area.point_on_surface().coords[0][:2]
    lettering = shapely.union_all(shapely.make_valid(taken))
    wanted = np.array([lettering.centroid.x, lettering.bounds[1] - 0.55 * size[1]])
    steps = np.arange(-SEARCH, SEARCH + 1) * size[1] / 2
    places = wanted + np.stack(np.meshgrid(steps, steps), 2).reshape(-1, 2)
    boxes = shapely.box(*(places - np.divide(size, 2)).T, *(places + np.divide(size, 2)).T)
    shapely.prepare([lettering, area])
    faults = 2 * shapely.intersects(lettering, boxes) + ~shapely.contains(area, boxes)
    x, y = places[np.lexsort((np.hypot(*(places - wanted).T), faults))[0]]
    return x, y
