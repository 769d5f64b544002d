"""The areas and lines of each class on a layer of its own, with their labels on another."""

import math
from itertools import cycle

import numpy as np
import shapely
from ezdxf.enums import TextEntityAlignment

from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.export.dxf.labels import Feature, add_labels, label_height
from planrec_engine.export.dxf.text import LONGEST

COLOURS = (1, 5, 3, 30, 6, 4, 40, 190)  # AutoCAD's, for each class in turn
LABEL = 12.0  # px of the scan; the height of a line's label


def draw(drawing: Drawing) -> None:
    """Call it last, so that a class named like one of the drawing's own layers does not take that."""
    areas, lines = drawing.features("feature_areas"), drawing.features("feature_lines")
    names = sorted({_name(feature) for feature in (*areas, *lines)})
    colours = dict(zip(names, cycle(COLOURS)))
    titles = {name: f"CLASS-{name}" if drawing.has_layer(name) else name for name in names}
    height = label_height(drawing, areas)
    for features, is_area in ((areas, True), (lines, False)):
        for feature in features:
            title, colour = titles[_name(feature)], colours[_name(feature)]
            attributes = {"layer": drawing.layer(title, color=colour)}
            if is_area:
                drawing.outline(feature["geometry"], attributes)
            for part in () if is_area else shapely.get_parts(feature["geometry"]):
                if part.length:
                    points = shapely.get_coordinates(part)[: -1 if part.is_closed else None]
                    drawing.polyline(points, attributes, closed=part.is_closed)
            if label := str(feature["label"] or "").strip()[:LONGEST]:
                attributes = {"layer": drawing.layer(f"{title}-LABELS", color=colour)}
                if is_area:
                    add_labels(drawing, feature, [label], height, [], attributes)
                elif feature["geometry"].length:
                    _label_line(drawing, feature["geometry"], label, attributes)


def _name(feature: Feature) -> str:
    return str(feature["class"] or "unclassified").upper()


def _label_line(drawing: Drawing, line: shapely.Geometry, label: str, attributes: dict) -> None:
    before, middle, after = shapely.get_coordinates(
        shapely.line_interpolate_point(line, (0.45, 0.5, 0.55), normalized=True)
    )
    angle = (math.degrees(np.arctan2(*(after - before)[::-1])) + 90) % 180 - 90
    text = drawing.modelspace.add_text(
        drawing.literal(label), height=LABEL * drawing.pixel, rotation=angle, dxfattribs=attributes
    )
    text.set_placement(middle.tolist(), align=TextEntityAlignment.BOTTOM_CENTER)
