"""The CRS of a sheet: what its notes name, and what is likely where it lies."""

import re
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from pyproj.exceptions import CRSError

from planrec_engine.scan.page import Points

WGS84, PULKOVO, FERRO, PARIS = 4326, 4284, 4805, 4807
OFFERED = 4  # likely systems
BEYOND = 2.0  # degrees outside its area of use, where a system is still believed
FERRO_USED = (5.0, 42.0, 28.0, 56.0)  # Prussia used Ferro too, which the EPSG area leaves out
# The words that name a datum or a prime meridian, in a note without its spaces and signs.
DATUMS = {
    4267: r"1927northameric|northamericandatum(?!(of)?1983)|nad(19)?27",
    4269: r"northamericandatum(of)?1983|nad(19)?83",
    PULKOVO: r"(координат|koop\w{4,7}|coordinatesystem|pulkovo|system|układ)(19)?42",
    4230: r"europeandatum|ed(19)?50|datumeurope",
    4314: r"potsdam(er)?datum|dhdn|rauenberg",
    4277: r"osgb|ordnancesurveyofgreatbritain",
    4149: r"ch1903",
    4301: r"tokyodatum",
    4146: r"kalianpur|indiandatum(?!19)",
    4131: r"indian(datum)?1960",
    4240: r"indian(datum)?1975",
    4209: r"arc(datum)?1950",
    4210: r"arc(datum)?1960",
    4202: r"australiangeodeticdatum|agd66",
    4283: r"gda94",
    4272: r"geodeticdatum1949|nzgd49",
    4248: r"provisionalsouthamerican|psad56",
    4618: r"southamericandatum(of)?1969|sad69",
    4253: r"luzondatum",
    4135: r"oldhawaiian",
    4258: r"etrs89",
    WGS84: r"wgs(19)?84|worldgeodeticsystem(of)?(19)?84",
    FERRO: r"(von|v|of|de|od|from)ferro(?!c)",
    PARIS: r"m[ée]ridiendeparis|(of|von)paris",
    4806: r"m(onte)?mario",
}
ZONE_CODES = {4267: 26700, 4269: 26900, 4230: 23000, 4258: 25800, WGS84: 32600}  # less the UTM zone's number
GRIDS = {
    27700: r"ordnancesurvey|nationalgrid",
    29902: r"irishgrid|ordnancesurvey",
    2056: r"landestopogra|landeskarte|cartenationale|swisstopo|lv95",
    21781: r"landestopogra|landeskarte|cartenationale|swisstopo|lv03|ch1903",
    28992: r"rijksdriehoek|topografischedienst",
    2154: r"lambert93",
    27572: r"lambert(ii|2)[ée]tendu",
    2193: r"nztm",
    27200: r"newzealandmapgrid|nzmg",
}


class Choice(NamedTuple):
    crs: CRS | None
    assumed: str | None = None  # a sentence that says what was not printed
    likely: tuple[CRS, ...] = ()


def crs_of_graticule(notes: list[str], centre: Points, *, in_grads: bool) -> Choice:
    """A projection for a sheet at this longitude and latitude, on the datum that its notes name first."""
    near = [code for code in DATUMS if is_used_at(CRS.from_epsg(code), centre)]
    named = [PARIS] if in_grads and PARIS in near else [c for c in _named(notes, DATUMS) if c in near]
    if len(named) == 1:
        return Choice(_projected(named[0], centre))
    if named:
        crs, *others = (_projected(code, centre) for code in named)
        return Choice(
            crs, f"The sheet names several datums, and the first was taken: {crs.name}.", tuple(others)
        )
    local = sorted(
        set(near) - {WGS84}, key=lambda code: (code in (FERRO, PARIS, 4806), list(DATUMS).index(code))
    )
    likely = tuple(_projected(code, centre) for code in local[:OFFERED])
    assumed = "No datum was read, so WGS 84 and Greenwich were assumed. That can be some hundred metres off."
    return Choice(_projected(WGS84, centre), assumed, likely)


def crs_of_grid(notes: list[str], centre: Points) -> Choice:
    """The grid that the notes name, or that an easting's zone number implies, or else none."""
    fitting = {code: crs for code in GRIDS if is_used_at(crs := CRS.from_epsg(code), centre)}
    if named := [code for code in _named(notes, GRIDS) if code in fitting]:
        return Choice(fitting[named[0]])
    datums, zone = _named(notes, DATUMS), int(centre[0] // 1e6)
    utm = re.search(r"(?:utm|mercator).{0,30}?zone(\d\d?)", _squeezed(" ".join(notes)))
    if utm and zone == 0 and 1 <= int(utm[1]) <= 60:
        # A northing fits both hemispheres, so only a datum of one of them settles it.
        datum = datums[0] if datums else WGS84
        both = [_utm(datum, int(utm[1]), south) for south in (False, True)]
        both = [crs for crs in both if is_used_at(CRS.from_epsg(datum), _degrees(crs, centre))]
        return Choice(both[0]) if len(both) == 1 else Choice(None, None, tuple(both))
    zoned = [(4314, 31464 + zone)] * (2 <= zone <= 5) + [(PULKOVO, 28400 + zone)] * (4 <= zone <= 32)
    systems = {datum: crs for datum, code in zoned if is_used_at(crs := CRS.from_epsg(code), centre)}
    if named := [datum for datum in datums if datum in systems]:
        return Choice(systems[named[0]])
    if systems:
        crs, *others = systems.values()
        return Choice(crs, f"No grid was named. By its zone number, {crs.name} was assumed.", tuple(others))
    return Choice(None, None, tuple(fitting.values())[:OFFERED])


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _named(notes: list[str], patterns: dict[int, str]) -> list[int]:
    """In the order in which the notes name them."""
    text = _squeezed(" ".join(notes))
    found = {code: match.start() for code, pattern in patterns.items() if (match := re.search(pattern, text))}
    return sorted(found, key=found.__getitem__)


def _degrees(crs: CRS, point: Points) -> Points:
    base = crs.geodetic_crs or crs
    angles = Transformer.from_crs(crs, base, always_xy=True).transform(*point.tolist())
    return np.degrees(np.array(angles) * base.axis_info[0].unit_conversion_factor)


def _meridian(crs: CRS) -> float:
    """Degrees east of Greenwich."""
    prime = crs.prime_meridian
    return float(np.degrees(prime.longitude * float(prime.unit_conversion_factor))) if prime else 0.0


def is_used_at(crs: CRS, centre: Points) -> bool:
    """`centre` is in the units of a projected CRS, or in degrees from its prime meridian."""
    if not crs.area_of_use:
        return True
    longitude, latitude = _degrees(crs, centre) if crs.is_projected else centre
    west, south, east, north = FERRO_USED if "(Ferro)" in crs.name else crs.area_of_use.bounds
    width = east - west if east > west else east - west + 360
    inside = (
        (longitude + _meridian(crs) - west + BEYOND) % 360 <= width + 2 * BEYOND
        if np.isfinite(longitude)
        else False
    )
    return bool(inside and south - BEYOND <= latitude <= north + BEYOND)


def _projected(datum: int, centre: Points) -> CRS:
    """The zone of UTM, or of Gauss-Krüger on Pulkovo. Longitudes from another meridian stay as they are."""
    if _meridian(crs := CRS.from_epsg(datum)):
        return crs
    if datum == PULKOVO and 4 <= (zone := int(centre[0] % 360 // 6) + 1) <= 32:
        return CRS.from_epsg(28400 + zone)
    return _utm(datum, int((centre[0] + 180) % 360 // 6) + 1, bool(centre[1] < 0))


def _utm(datum: int, zone: int, south: bool) -> CRS:
    base, name = CRS.from_epsg(datum), f"UTM zone {zone}{'NS'[south]}"
    try:
        listed = CRS.from_epsg(ZONE_CODES[datum] + zone + 100 * south)
        if listed.name == f"{base.name} / {name}":
            return listed
    except (KeyError, CRSError):
        pass
    built = ProjectedCRS(UTMConversion(str(zone), "NS"[south]), f"{base.name} / {name}", geodetic_crs=base)
    return CRS(built.to_wkt())


def code_of(crs: CRS) -> str:
    """What to give --crs for it: its own code, or its datum's if it has none."""
    described = crs.to_json_dict()
    listed = (each.get("id") for each in (described, described.get("base_crs", {})))
    return next((f"{code['authority']}:{code['code']}" for code in listed if code), crs.name)
