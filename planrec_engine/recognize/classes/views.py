"""The sheet as the classifiers see it: in blocks, at the network's scale, and with white paper."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink, separate_alike
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.scan.overview import cut
from planrec_engine.scan.page import Window
from planrec_engine.scan.scan import Scan

PLANES = ("road", "boundary", "lettering", "letter_ink", "texture", "building", "contour", "mark")
BLOCK, MARGIN = 2048, 96  # px of the scan along a block's core at most, and round it
CELL = 4  # px of a view; its sides are whole cells
PAPER = 235  # the grey level that the paper is brought to
PAPER_SHARE = 92  # per cent of a sheet that is darker than its paper


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    core: Window  # in the scan's px; the cores tile the sheet
    window: Window
    pixels: NDArray[np.uint8]  # RGB
    planes: NDArray[np.uint8]  # at half the size of `pixels`, with `PLANES` as channels

    def inside(self, shapes: NDArray, step: int = 1) -> NDArray:
        """Shapes of the scan in the view's px, or in cells of `step` px."""
        zoom = np.divide(self.pixels.shape[1::-1], self.window[2:]) / step
        return shapely.transform(shapes, lambda xy: (xy - self.window[:2]) * zoom)


def box_of(window: Window) -> shapely.Polygon:
    return shapely.Polygon(window.corners)


class Views:
    """A large sheet's evidence is not kept, so there each view is perceived when it is asked for."""

    def __init__(self, scan: Scan, ink: Ink) -> None:
        self.scan, self.ink = scan, ink
        self.scale = ink.evidence.scale if ink.evidence else 1.0
        rows, columns = (np.linspace(0, n, -(-n // BLOCK) + 1).astype(int).tolist() for n in scan.shape)
        self.cores = [
            Window(left, top, right - left, bottom - top)
            for (top, bottom), (left, right) in product(pairwise(rows), pairwise(columns))
        ]
        step = max(1, max(scan.shape) // 300)
        sample = self._rgb(np.ascontiguousarray(scan.pixels[::step, ::step])).reshape(-1, 3)
        light = sample.sum(1)
        paper = np.median(sample[light >= np.percentile(light, PAPER_SHARE)], 0).clip(1)
        self._levels = (np.arange(256)[:, None, None] * PAPER / paper).clip(0, 255).astype(np.uint8)

    def _rgb(self, pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        pixels = pixels if pixels.ndim == 3 else cv2.merge([pixels] * 3)
        return 255 - pixels if self.ink.gauge.negative else pixels

    def touching(self, shapes: NDArray) -> list[Window]:
        tree = shapely.STRtree(shapes)
        return [core for core in self.cores if len(tree.query(box_of(core), "intersects"))]

    def __iter__(self) -> Iterator[View]:
        return map(self.at, self.cores)

    def at(self, core: Window) -> View:
        window = Window.around(core.corners, self.scan.shape[::-1], MARGIN)
        part, evidence, seen = cut(self.scan, window), self.ink.evidence, window
        if not evidence or not evidence.planes.keys() >= set(PLANES):
            evidence = separate_alike(part, self.ink.gauge, self.ink.colours).evidence
            seen = Window(0, 0, *window[2:])
        width, height = (CELL * max(1, round(side * self.scale / CELL)) for side in window[2:])
        pixels = cv2.resize(self._rgb(part.pixels), (width, height), interpolation=cv2.INTER_AREA)
        planes = np.zeros((height // 2, width // 2, len(PLANES)), np.uint8)
        if evidence:
            planes = cv2.merge([_resampled(evidence, n, seen, (width // 2, height // 2)) for n in PLANES])
        return View(core=core, window=window, pixels=cv2.LUT(pixels, self._levels), planes=planes)


def _resampled(evidence: Evidence, name: str, window: Window, size: tuple[int, int]) -> NDArray[np.uint8]:
    zoom = evidence.zoom(name)
    step = zoom * window[2:] / size
    back = np.column_stack([np.diag(step), zoom * window[:2] + step / 2 - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(evidence.planes[name], back, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
