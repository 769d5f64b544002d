"""Telling plans, sketches, maps and drawings apart."""

from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan


def choose_profile(scan: Scan, ink: Ink) -> str:
    return "map" if scan.crs else "drawing"
