"""Contours as polylines at their elevation."""

import shapely

from planrec_engine.export.dxf.drawing import Drawing

ORANGE, BROWN, RED = 30, 34, 1


def draw(drawing: Drawing) -> None:
    """Those without a height have a layer of their own, lest they spoil a surface that is built in CAD."""
    for contour in drawing.features("contours"):
        height = contour["elevation"]
        if not isinstance(height, float):
            height, layer = 0.0, drawing.layer("CONTOURS-NO-HEIGHT", color=RED)
        elif contour["is_index"]:
            layer = drawing.layer("CONTOURS-MAJOR", color=BROWN)
        else:
            layer = drawing.layer("CONTOURS-MINOR", color=ORANGE)
        attributes = {"layer": layer, "elevation": (0, 0, height) if drawing.r12 else height}
        for line in shapely.get_parts(contour["geometry"]):
            if line.length:
                points = shapely.get_coordinates(line)
                drawing.polyline(points[:-1] if line.is_closed else points, attributes, closed=line.is_closed)
