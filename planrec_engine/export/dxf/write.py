"""Writing the DXF of a GeoPackage."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from ezdxf import zoom
from PIL import Image

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Points
from planrec_engine.export.dxf import classes, contours, floorplan, lines, questions, symbols, text, textures
from planrec_engine.export.dxf.coordinates import choose_frame, with_local_origin
from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.export.dxf.layer_standard import LayerStandard
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.scan.scan import Scan

MARGIN = 1.05  # of the opening view around the drawing
ON_PAPER = 1  # red; on a dark screen plain ink is white, and would vanish on the scan
FADE = 50  # per cent, of the underlay


def write_dxf(
    package: Package,
    target: Path,
    options: DxfOptions,
    report: Report,
    underlay: tuple[Scan, Path] | None = None,
) -> None:
    """Write the features of `package` that are not rejected to the DXF `target`, whole or not at all.

    `underlay` is the scan, and the path beside the DXF at which to save it. A change of CRS or unit is
    told to `report`.
    """
    frame = choose_frame(package.crs, package.source, report, options.unit)
    if options.local_origin:
        frame = with_local_origin(frame, package.source, report)
    standard = LayerStandard([*package.options.dxf_layer, *options.layers], options.template)
    drawing = Drawing(package, frame, options.version, report, standard)
    corners = frame.move(package.source.corners)
    if underlay:
        from planrec_engine.export.shared.underlay import underlay_pixels

        pixels, covered = underlay_pixels(underlay[0])
        place = frame.move(replace(package.source, size=covered).corners)
        _add_underlay(drawing, place, (pixels.shape[1], pixels.shape[0]), underlay[1].name)
    for topic in (lines, contours, textures, floorplan, symbols, text):  # from the bottom up
        topic.draw(drawing)
    if options.mark_questions:
        questions.draw(drawing)
    classes.draw(drawing)
    standard.finish(drawing.modelspace, report)
    _set_header(drawing)
    _set_view(drawing, corners, whole_sheet=underlay is not None)
    with replacing(target) as draft:
        drawing.document.saveas(draft)
        if underlay:
            with replacing(underlay[1]) as picture:
                Image.fromarray(pixels).save(picture, compress_level=1)


def _add_underlay(drawing: Drawing, corners: Points, size: tuple[int, int], name: str) -> None:
    drawing.ink = ON_PAPER
    top_left, _, bottom_right, bottom_left = corners
    image = drawing.modelspace.add_image(
        drawing.document.add_image_def(name, size, name="scan"),
        bottom_left.tolist(),
        (1, 1),
        dxfattribs={"layer": drawing.layer("SCAN"), "fade": FADE},
    )
    image.dxf.u_pixel = ((bottom_right - bottom_left) / size[0]).tolist()
    image.dxf.v_pixel = ((top_left - bottom_left) / size[1]).tolist()


def _set_header(drawing: Drawing) -> None:
    header, frame = drawing.document.header, drawing.frame
    if drawing.r12:
        if frame.unit:
            drawing.report.note(f"An R12 DXF cannot state its unit. Import it as {frame.unit.name}.")
        return
    header["$MEASUREMENT"] = int(not (frame.unit and frame.unit.imperial))
    header["$LWDISPLAY"] = 1
    header["$PSLTSCALE"] = 0  # dashes have their measured length in paper space too
    if frame.crs:
        header.custom_vars.append("CRS", drawing.literal(frame.crs))
    if any(frame.origin):
        header.custom_vars.append("ORIGIN", f"{frame.origin[0]:.0f} {frame.origin[1]:.0f}")


def _set_view(drawing: Drawing, sheet: Points, *, whole_sheet: bool) -> None:
    boxes = [shapely.bounds(layer.geometry).reshape(-1, 2) for layer in drawing.layers.values()]
    inserts = drawing.layers["symbols"]
    reach = np.hypot(inserts.values("width", 0.0), inserts.values("height", 0.0))[:, None] / 2
    centres = shapely.bounds(inserts.geometry)[:, :2]
    points = np.concatenate([*boxes, centres - reach, centres + reach])
    if whole_sheet or not len(points):
        points = np.concatenate([points, sheet])
    low, high = points.min(axis=0), points.max(axis=0)
    header, space = drawing.document.header, drawing.modelspace.dxf
    header["$EXTMIN"] = space.extmin = (*low.tolist(), 0)
    header["$EXTMAX"] = space.extmax = (*high.tolist(), 0)
    header["$LIMMIN"] = space.limmin = tuple(low.tolist())
    header["$LIMMAX"] = space.limmax = tuple(high.tolist())
    size = np.maximum(high - low, drawing.pixel) * MARGIN
    zoom.center(drawing.modelspace, ((low + high) / 2).tolist(), size.tolist())
