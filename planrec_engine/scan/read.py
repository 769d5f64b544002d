"""Reading a scan from a file."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.area import area_in_pixels, masked
from planrec_engine.scan.formats.detect import open_page
from planrec_engine.scan.georeference.placement import Placement, place
from planrec_engine.scan.page import Window, apply
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import is_large, spool

MAX_PIXELS = 1_500_000_000  # an A0 sheet at 600 dpi has 560 million


class Turn(NamedTuple):
    """What brings stored pixels upright, in this order."""

    transpose: bool = False
    mirror: bool = False  # left to right
    flip: bool = False  # top to bottom

    def size(self, stored: tuple[int, int]) -> tuple[int, int]:
        return (stored[1], stored[0]) if self.transpose else stored

    def to_stored(self, stored: tuple[int, int]) -> Affine:
        width, height = self.size(stored)
        back = Affine(1 - 2 * self.mirror, 0, width * self.mirror, 0, 1 - 2 * self.flip, height * self.flip)
        return Affine.permutation() @ back if self.transpose else back

    def upright(self, image: NDArray[Any]) -> NDArray[Any]:
        image = image.swapaxes(0, 1) if self.transpose else image
        image = image[:: 1 - 2 * self.flip, :: 1 - 2 * self.mirror]
        return image if is_large(image.shape) else np.ascontiguousarray(image)


EXIF_TURNS = {
    2: Turn(mirror=True),
    3: Turn(mirror=True, flip=True),
    4: Turn(flip=True),
    5: Turn(transpose=True),
    6: Turn(transpose=True, mirror=True),
    7: Turn(transpose=True, mirror=True, flip=True),
    8: Turn(transpose=True, flip=True),
}


def read_scan(path: Path, options: Options, report: Report) -> Scan:
    """Read a scan, upright and placed on the map.

    `path` is an image, a PDF, a KMZ or KML overlay, or an OziExplorer .map. Of `options`, those for page,
    place and scale count, and with `area` only the window around it is read. A large sheet's pixels stay
    on disk. Doubts about the place go to `report`; a file that cannot be used raises PlanrecError.
    """
    with open_page(path, options.page, report) as stored:
        placement = place(stored, path, options, report)
        page, turn = placement.page, _turn(placement)
        size, to_stored = turn.size(page.size), turn.to_stored(page.size)
        area, window = None, Window(0, 0, *size)
        if options.area:
            area, window = area_in_pixels(options.area, placement.shown @ to_stored, size)
        if window.width * window.height > MAX_PIXELS:
            raise PlanrecError(
                f"{path} has {window.width:,} by {window.height:,} pixels, and the limit is "
                f"{MAX_PIXELS // 10**6:,} million. Lower its resolution, or read a part with --area."
            )
        part = Window.around(apply(to_stored, window.corners), page.size)
        pixels, valid = spool(page, part) if is_large((part.height, part.width)) else page.read(part)
    scan = Scan(
        pixels=turn.upright(pixels),
        valid=None if valid is None else turn.upright(valid),
        transform=placement.transform @ to_stored @ Affine.translation(window.left, window.top),
        crs=placement.crs,
        georeferenced=placement.georeferenced,
        metres_per_pixel=placement.metres_per_pixel,
        dpi=placement.dpi,
        path=path,
        origin=(window.left, window.top),
    )
    return scan if area is None else masked(scan, area, window)


def _turn(placement: Placement) -> Turn:
    turn = EXIF_TURNS.get(placement.page.orientation, Turn())
    mirrored = (placement.transform @ turn.to_stored(placement.page.size)).determinant > 0
    return turn._replace(flip=not turn.flip) if placement.georeferenced and mirrored else turn
