"""A sheet of numbered parcels, and a result in which some numbers are misread."""

import cv2
import numpy as np
from shapely import box

from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.text.model import Text
from tests.files import UTM, write_tiff
from tests.review.doubtful import package_of

WIDTH, HEIGHT, COLUMNS = 90, 36, 40  # px of a parcel, and parcels in a row
# What is written, what was read, and its score.
MISREAD = [
    ("105", "1O5", 0.2),
    ("17", "11", 0.3),
    ("", "l", 0.4),
    ("Oak", "Oak", 0.5),
    ("20", "2O", 0.6),
    ("304", "3O4", 0.7),
    ("4O", "4O", 0.8),
]


def numbers(count):
    return [(str(number), str(number), 0.99) for number in range(1000, 1000 + count)]


def result(folder, strings):
    pixels = np.full((HEIGHT * (len(strings) // COLUMNS + 1), WIDTH * COLUMNS), 255, np.uint8)
    found = Findings(profile="map")
    for place, (written, read, score) in reversed(list(enumerate(strings))):
        left, top = place % COLUMNS * WIDTH, place // COLUMNS * HEIGHT
        cv2.rectangle(pixels, (left, top), (left + WIDTH, top + HEIGHT), 0)
        cv2.putText(pixels, written, (left + 20, top + 25), cv2.FONT_HERSHEY_SIMPLEX, 0.6, 0, 1, cv2.LINE_AA)
        outline = box(left + 18, top + 10, left + 22 + 12 * len(read), top + 28)
        found.text.append(Text(geometry=outline, text=read, angle=0, height=14, score=score))
        found.regions.append(Region(geometry=box(left, top, left + WIDTH, top + HEIGHT), label=read))
    scan = write_tiff(folder / "scan.tif", pixels, transform=UTM, crs="EPSG:25832")
    write_geopackage(package_of(found, scan), folder / "result.gpkg")
    return folder / "result.gpkg"
