"""Reading a scan from a file."""

import os
import re
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.area import area_in_pixels, masked
from planrec_engine.scan.formats.images import DRIVERS, open_image
from planrec_engine.scan.georeference.placement import Placement, place
from planrec_engine.scan.page import Page, Window, apply
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import is_large, spool

MAX_PIXELS = 1_500_000_000  # an A0 sheet at 600 dpi has 560 million
HEAD = 1024  # bytes within which a PDF must begin
FORMATS = "TIFF, PNG, JPEG, JPEG 2000, WebP, GIF, BMP or PDF"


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
    """The scan at `path`, upright and placed on the map. Of `options.area`, only its window is read."""
    with _open(path, options.page, report) as stored:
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


def _open(path: Path, page: int | None, report: Report) -> AbstractContextManager[Page]:
    """By what the file holds, whatever it is called."""
    if os.path.isdir(path):
        raise PlanrecError(f"{path} is a folder. Name one scan in it.")
    if not os.path.isfile(path):
        raise PlanrecError(f"There is no file {path}. Check the path; a scan must be a local file.")
    try:
        with open(path, "rb") as file:
            head = file.read(HEAD)
    except OSError as error:
        raise PlanrecError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    if not head:
        raise PlanrecError(f"{path} is empty. Copy or scan it again.")
    for signature, driver in DRIVERS.items():
        if re.match(signature, head, re.DOTALL):
            return open_image(path, driver, page, report)
    if b"%PDF-" in head:
        from planrec_engine.scan.formats.pdf import open_pdf

        return open_pdf(path, page, report)
    raise PlanrecError(f"{path} is not an image that planrec reads. Save it as {FORMATS}.")
