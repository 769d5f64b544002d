"""Checking a map's topology: dangles, slivers, and regions with no label or with two."""

from collections import Counter

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Problem
from planrec_engine.recognize.regions.find import Partition, Region
from planrec_engine.recognize.regions.labels import MAIN_HEIGHT
from planrec_engine.recognize.regions.questions import MARK
from planrec_engine.recognize.text.model import Text

SLIVER = 3.0  # stroke widths; twice the area over the perimeter
LABELLED = 0.4  # the share of regions with a label from which every region should have one
LABEL_ROOM = 12.0  # square text heights; a smaller region has no room for a label
APART = 2.0  # text heights; strings nearer than this are lines of one label
NAMES = {
    "dangle": "dangles",
    "sliver": "slivers",
    "no label": "regions with no label",
    "heights conflict": "conflicts of height",
    "two labels": "regions with two labels",
}


def _label_problems(regions: list[Region], polygons: NDArray, texts: list[Text]) -> list[Problem]:
    texts = [text for text in texts if text.text]
    if not texts:
        return []
    boxes, height = (
        np.array([text.geometry for text in texts], object),
        np.array([text.height for text in texts]),
    )
    roomy = shapely.area(polygons) > LABEL_ROOM * np.median(height) ** 2
    labelled = np.array([bool(region.label) for region in regions])
    if not roomy.any() or labelled[roomy].mean() < LABELLED:
        return []
    text, region = shapely.STRtree(polygons).query(shapely.centroid(boxes), "within")
    tallest = np.zeros(len(polygons), int)
    order = np.argsort(height[text], kind="stable")
    tallest[region[order]] = text[order]
    main = tallest[region]
    second = (height[text] >= MAIN_HEIGHT * height[main]) & (
        shapely.distance(boxes[text], boxes[main]) > APART * height[main]
    )
    return [Problem(geometry=polygon, kind="no label") for polygon in polygons[roomy & ~labelled]] + [
        Problem(geometry=polygon, kind="two labels") for polygon in polygons[np.unique(region[second])]
    ]


def find_problems(partition: Partition, texts: list[Text], pen: float) -> list[Problem]:
    if not partition.regions:
        return []
    polygons = np.array([region.geometry for region in partition.regions], object)
    narrow = 2 * shapely.area(polygons) < SLIVER * pen * shapely.length(polygons)
    dangles = shapely.buffer(shapely.points(partition.dangles), MARK * pen, quad_segs=3)
    return [
        *(Problem(geometry=disc, kind="dangle") for disc in dangles),
        *(Problem(geometry=polygon, kind="sliver") for polygon in polygons[narrow]),
        *_label_problems(partition.regions, polygons, texts),
    ]


def summarise(problems: list[Problem]) -> str:
    counts = Counter(problem.kind for problem in problems)
    listed = ", ".join(f"{name}: {counts[kind]}" for kind, name in NAMES.items() if counts[kind])
    return f"Topology check, in the problems layer: {listed}."
