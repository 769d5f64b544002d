"""One picture of dots, georeferenced in every way that planrec reads."""

import io
import zipfile
import zlib

import cv2
import numpy as np
from affine import Affine
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import (
    ArrayObject,
    BooleanObject,
    DictionaryObject,
    FloatObject,
    NameObject,
    PdfObject,
    StreamObject,
    TextStringObject,
)
from pyproj import CRS, Transformer

SIZE = (240, 160)
DOTS = np.array([(24, 20), (212, 28), (124, 76), (200, 136), (44, 128)], float)
CORNERS = np.array([(0, 0), (240, 0), (240, 160), (0, 160)], float)


def dots():
    pixels = np.full(SIZE[::-1], 255, np.uint8)
    for centre in DOTS:
        cv2.circle(pixels, ((centre - 0.5) * 16).astype(int), 80, 0, -1, cv2.LINE_AA, 4)
    return pixels


def dots_in(pixels, transform):
    """Where the dots of a picture lie on the map."""
    grey = pixels if pixels.ndim == 2 else pixels[..., 0]
    return moved(transform, cv2.connectedComponentsWithStats((grey < 128).view(np.uint8))[3][1:] + 0.5)


def moved(transform, points):
    return np.column_stack(transform @ np.asarray(points, float).T)


def between(source, target, points):
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*points.T))


def farthest(found, wanted):
    """From any dot to the nearest that was found. QGIS draws black around a turned scan, so more may be."""
    assert len(wanted) == len(DOTS)
    return np.linalg.norm(found[:, None] - wanted, axis=2).min(axis=0).max()


def image(path, **settings):
    Image.fromarray(dots()).save(path, **settings)
    return path


def world_file(path, transform):
    a, b, c, d, e, f = (transform @ Affine.translation(0.5, 0.5))[:6]
    path.write_text("\n".join(map(str, (a, d, b, e, c, f))))


def aux_xml(scan, body):
    scan.with_name(f"{scan.name}.aux.xml").write_text(f"<PAMDataset>{body}</PAMDataset>")
    return scan


def arcgis_links(scan, source, target):
    def doubles(points):
        return "".join(f"<Double>{value}</Double>" for value in np.ravel(points))

    return aux_xml(
        scan,
        '<Metadata domain="xml:ESRI" format="xml"><GeodataXform><PolynomialOrder>1</PolynomialOrder>'
        f"<SpatialReference><WKT>{CRS(25832).to_wkt('WKT1_ESRI')}</WKT></SpatialReference>"
        f"<SourceGCPs>{doubles(source)}</SourceGCPs><TargetGCPs>{doubles(target)}</TargetGCPs>"
        "</GeodataXform></Metadata>",
    )


def ozi(
    path, places, *, datum="WGS 84", projection="Latitude/Longitude", setup="", zone=None, pixels=CORNERS
):
    """`places` are degrees, or with a `zone` grid coordinates."""
    lines = ["OziExplorer Map Data File Version 2.2", "Title", rf"D:\Maps\{path.stem}.png", "1 ,Map Code,"]
    lines += [f"{datum},WGS 84,   0.0000,   0.0000,WGS 84", "Reserved 1", "Reserved 2"]
    lines += ["Magnetic Variation,,,E", f"Map Projection,{projection},PolyCal,No,AutoCalOnly,No,BSBUseWPX,No"]
    for number, ((column, row), (x, y)) in enumerate(zip(pixels, places, strict=True), 1):
        if zone is None:
            latitude = f"{int(abs(y))}, {abs(y) % 1 * 60:.7f},{'NS'[int(y < 0)]}"
            place = f"{latitude},{int(abs(x))}, {abs(x) % 1 * 60:.7f},{'EW'[int(x < 0)]}, grid,  ,  ,  ,N"
        else:
            place = f"  ,  ,N,  ,  ,E, grid, {zone}, {x}, {y},N"
        lines.append(f"Point{number:02},xy, {column:.0f}, {row:.0f},in, deg,{place}")
    lines += [
        "Point30,xy,  ,  ,in, deg,  ,  ,N,  ,  ,E, grid,  ,  ,  ,N",
        f"Projection Setup,{setup},,,,,,,,,",
    ]
    path.write_bytes("\r\n".join([*lines, "IWH,Map Image Width/Height,240,160"]).encode())
    image(path.with_suffix(".png"))
    return path


def box(west, south, east, north, rotation=0):
    sides = {"west": west, "south": south, "east": east, "north": north, "rotation": rotation}
    return f"<LatLonBox>{''.join(f'<{name}>{value}</{name}>' for name, value in sides.items())}</LatLonBox>"


def kml(places):
    overlays = [
        f"<GroundOverlay><Icon><href>{name}</href></Icon>{place}</GroundOverlay>" for name, place in places
    ]
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{"".join(overlays)}</Folder></Document></kml>'


def kmz(path, *overlays):
    """Each overlay is its pixels, and the KML that places it."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml((f"files/{k}.png", place) for k, (_, place) in enumerate(overlays)))
        for k, (pixels, _) in enumerate(overlays):
            Image.fromarray(pixels).save(data := io.BytesIO(), "PNG")
            archive.writestr(f"files/{k}.png", data.getvalue())
    return path


def pdf_object(value):
    if isinstance(value, PdfObject):
        return value
    if isinstance(value, dict):
        return DictionaryObject({NameObject(f"/{key}"): pdf_object(item) for key, item in value.items()})
    if isinstance(value, list):
        return ArrayObject(map(pdf_object, value))
    if isinstance(value, str):
        return NameObject(value) if value.startswith("/") else TextStringObject(value)
    return BooleanObject(value) if isinstance(value, bool) else FloatObject(value)


class Pdf:
    """A page of 60 by 40 points, on which the dots have 288 dpi."""

    def __init__(self):
        self.writer = PdfWriter()

    def stream(self, data, **entries):
        stream = StreamObject()
        stream.set_data(zlib.compress(data))
        stream.update(pdf_object({"Filter": "/FlateDecode", **entries}))
        return self.writer._add_object(stream)

    def image(self, pixels, **entries):
        """Grey, or a stencil that paints where `pixels` are true."""
        entries |= {"Type": "/XObject", "Subtype": "/Image", "Width": pixels.shape[1], "Height": len(pixels)}
        if pixels.dtype == bool:
            return self.stream(np.packbits(~pixels, axis=1).tobytes(), ImageMask=True, **entries)
        return self.stream(pixels.tobytes(), ColorSpace="/DeviceGray", BitsPerComponent=8, **entries)

    def save(self, path, content=None, resources=None, **entries):
        content = content or "q 60 0 0 40 0 0 cm /A Do Q\n"
        resources = resources or {"XObject": {"A": self.image(dots())}}
        page = {"Contents": self.stream(content.encode()), "Resources": resources, **entries}
        self.writer.add_blank_page(60, 40).update(pdf_object(page))
        self.writer.write(path)
        return path
