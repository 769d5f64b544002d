"""The georeferencing of a PDF page, in either encoding: ISO 32000 viewports or the OGC's LGIDict."""

from typing import Any

import numpy as np
from affine import Affine
from pypdf.generic import ArrayObject

from planrec_engine.scan.crs import parse_crs
from planrec_engine.scan.georeference.projections import Terms, build_crs, projected
from planrec_engine.scan.page import Georeference, apply

# The EPSG code for each of NGA's datum codes, less its regional ending.
DATUMS = {
    **{"WGE": 4326, "WE": 4326, "WGC": 4322, "WD": 4322, "NAR": 4269, "NAS": 4267, "OHA": 4135, "PUR": 4139},
    **{"EUR": 4230, "OGB": 4277, "IRL": 4299, "PUK": 4284, "TOY": 4301, "SAN": 4618, "PRP": 4248},
    **{"ARF": 4209, "ARS": 4210, "CAP": 4222, "AUA": 4202, "AUG": 4203, "GDS": 4283, "GEO": 4272},
}
PROJECTIONS = {
    **{"GEOGRAPHIC": "longlat", "UT": "utm", "UP": "ups", "TC": "tmerc", "MC": "merc", "LE": "lcc"},
    **{"PH": "poly", "AC": "aea", "AL": "aeqd", "CS": "cass", "GN": "gnom", "OD": "ortho", "SD": "stere"},
    **{"PG": "stere", "SA": "sinu", "MH": "mill", "MP": "moll", "VA": "vandg", "EF": "eck4", "ED": "eck6"},
}
PARAMETERS = {
    "/CentralMeridian": "lon_0",
    "/LongitudeDownFromPole": "lon_0",
    "/OriginLatitude": "lat_0",
    "/LatitudeTrueScale": "lat_ts",
    "/StandardParallelOne": "lat_1",
    "/StandardParallelTwo": "lat_2",
    "/FalseEasting": "x_0",
    "/FalseNorthing": "y_0",
    "/ScaleFactor": "k_0",
}
FEET = {"FT": 0.3048, "USSF": 1200 / 3937}  # m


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
    from pyproj import CRS

    measure, (first, second) = viewport["/Measure"], _pairs(viewport["/BBox"])
    system = measure["/GCS"]
    crs = CRS(parse_crs(str(int(system["/EPSG"])) if "/EPSG" in system else str(system["/WKT"]), "the PDF"))
    # TerraGo's keys hold the same numbers with more digits.
    on_page = _pairs(measure.get("/lgit:LPTS", measure.get("/LPTS", [0, 0, 0, 1, 1, 1, 1, 0])))
    places = _pairs(measure.get("/lgit:GPTS", measure["/GPTS"]))[:, ::-1]
    if crs.is_projected and np.abs(places).max() <= 360:  # against the standard, some hold eastings
        places = projected(places, crs)
    pixels = apply(to_pixels, first + (second - first) * on_page)
    return Georeference(points=np.column_stack([pixels, places]), affine_only=True, crs=crs.to_wkt())


def _frame(frame: Any, to_pixels: Affine) -> Georeference:
    crs = _projection(frame["/Projection"])
    if "/CTM" in frame:
        (a, d), (b, e), (c, f) = _pairs(frame["/CTM"]).tolist()
        return Georeference(transform=Affine(a, b, c, d, e, f) @ ~to_pixels, crs=crs)
    points = np.array([_pairs(point) for point in frame["/Registration"]])
    return Georeference(points=np.column_stack([apply(to_pixels, points[:, 0]), points[:, 1]]), crs=crs)


def _projection(projection: Any) -> str | None:
    """The map's coordinates are metres whatever /Units says, which only the false origin is given in."""
    if "/WKT" in projection:
        return parse_crs(str(projection["/WKT"]), "the PDF")
    code = str(projection["/ProjectionType"]).upper()
    datum = _datum(projection["/Datum"]) if "/Datum" in projection else None
    if code not in PROJECTIONS or datum is None:
        return None
    terms: Terms = {term: float(projection[key]) for key, term in PARAMETERS.items() if key in projection}
    for term in {"x_0", "y_0"} & set(terms):
        terms[term] *= FEET.get(str(projection.get("/Units")).upper(), 1)
    if code in ("UT", "UP"):
        terms = {"zone": int(float(projection["/Zone"]))} if code == "UT" else {}
        terms |= {"south": True} if str(projection.get("/Hemisphere")).upper() == "S" else {}
    elif code == "PG":
        terms["lat_0"] = 90 if terms["lat_ts"] > 0 else -90
    elif code not in ("TC", "MC"):
        terms.pop("k_0", None)
    return build_crs(datum, {"proj": PROJECTIONS[code], **terms}).to_wkt()


def _datum(datum: Any) -> int | Terms | None:
    """A code, or a dictionary with an ellipsoid and perhaps its shift to WGS 84."""
    if not isinstance(datum, dict):
        return DATUMS.get(str(datum).upper().split("-")[0][:3])
    ellipsoid = datum["/Ellipsoid"]
    if isinstance(ellipsoid, dict):
        flat, key = ("rf", "/InvFlattening") if "/InvFlattening" in ellipsoid else ("b", "/SemiMinorAxis")
        terms: Terms = {"a": float(ellipsoid["/SemiMajorAxis"])}
        terms |= {flat: float(ellipsoid[key])} if float(ellipsoid[key]) else {}
    elif str(ellipsoid).upper() == "WE":
        terms = {"ellps": "WGS84"}
    else:
        return None
    if "/ToWGS84" in datum:
        shift = datum["/ToWGS84"]
        keys = ["/dx", "/dy", "/dz", *(["/rx", "/ry", "/rz", "/sf"] if "/sf" in shift else [])]
        terms["towgs84"] = ",".join(str(float(shift[key])) for key in keys)
    return terms
