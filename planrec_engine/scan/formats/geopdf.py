"""The georeferencing of a PDF page, in either encoding: ISO 32000 viewports or the OGC's LGIDict."""

from typing import Any

import numpy as np
from affine import Affine
from pypdf.generic import ArrayObject

from planrec_engine.scan.page import Georeference, apply

DATUMS = {"WGE": "WGS84", "WE": "WGS84", "NAR": "NAD83", "NAS": "NAD27"}
PROJECTIONS = {"GEOGRAPHIC": "longlat", "UT": "utm", "TC": "tmerc", "LE": "lcc", "PC": "poly", "AC": "aea"}
PARAMETERS = {
    "/Zone": "zone",
    "/CentralMeridian": "lon_0",
    "/OriginLatitude": "lat_0",
    "/StandardParallelOne": "lat_1",
    "/StandardParallelTwo": "lat_2",
    "/FalseEasting": "x_0",
    "/FalseNorthing": "y_0",
    "/ScaleFactor": "k_0",
}


def read_geopdf(page: Any, to_pixels: Affine) -> Georeference:
    """`to_pixels` leads from the coordinates of a pypdf page to its pixels. The largest map on it counts."""
    if viewports := [v for v in _items(page, "/VP") if "/Measure" in v and "/GPTS" in v["/Measure"]]:
        return _viewport(max(viewports, key=lambda v: _extent(v["/BBox"])), to_pixels)
    if frames := _items(page, "/LGIDict"):
        return _frame(max(frames, key=lambda f: _extent(f.get("/Neatline", [0, 0]))), to_pixels)
    return Georeference()


def _items(page: Any, key: str) -> list[Any]:
    found = page.get(key, ArrayObject()).get_object()
    return [item.get_object() for item in (found if isinstance(found, list) else [found])]


def _pairs(numbers: Any) -> Any:
    numbers = numbers.get_object() if hasattr(numbers, "get_object") else numbers
    return np.array([float(number) for number in numbers]).reshape(-1, 2)


def _extent(numbers: Any) -> float:
    return float(np.ptp(_pairs(numbers), axis=0).prod())


def _viewport(viewport: Any, to_pixels: Affine) -> Georeference:
    from pyproj import CRS, Transformer

    measure, (first, second) = viewport["/Measure"], _pairs(viewport["/BBox"])
    system = measure["/GCS"]
    crs = CRS.from_epsg(int(system["/EPSG"])) if "/EPSG" in system else CRS.from_wkt(str(system["/WKT"]))
    on_page = first + (second - first) * _pairs(measure.get("/LPTS", [0, 0, 0, 1, 1, 1, 1, 0]))
    latitude, longitude = _pairs(measure["/GPTS"]).T
    x, y = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(longitude, latitude)
    return Georeference(points=np.column_stack([apply(to_pixels, on_page), x, y]), crs=crs.to_wkt())


def _frame(frame: Any, to_pixels: Affine) -> Georeference:
    crs = _projection(frame["/Projection"])
    if "/CTM" in frame:
        (a, d), (b, e), (c, f) = _pairs(frame["/CTM"]).tolist()
        return Georeference(transform=Affine(a, b, c, d, e, f) @ ~to_pixels, crs=crs)
    points = np.array([_pairs(point) for point in frame["/Registration"]])
    return Georeference(points=np.column_stack([apply(to_pixels, points[:, 0]), points[:, 1]]), crs=crs)


def _projection(projection: Any) -> str | None:
    from pyproj import CRS

    if "/WKT" in projection:
        return CRS.from_wkt(str(projection["/WKT"])).to_wkt()
    kind = PROJECTIONS.get(str(projection["/ProjectionType"]))
    datum = DATUMS.get(str(projection.get("/Datum")).split("-")[0])
    if not (kind and datum):
        return None
    terms: dict[str, Any] = {
        term: float(projection[key]) for key, term in PARAMETERS.items() if key in projection
    }
    if kind == "utm":
        terms = {"zone": int(terms["zone"])} | (
            {"south": True} if projection.get("/Hemisphere") == "S" else {}
        )
    if str(projection.get("/Units")).upper() in ("FT", "USSF"):
        terms["units"] = "ft" if str(projection["/Units"]).upper() == "FT" else "us-ft"
    return CRS.from_dict({"proj": kind, "datum": datum, **terms}).to_wkt()
