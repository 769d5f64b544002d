"""From a scan to its control points."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Transformer
from scipy.interpolate import RBFInterpolator

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.margins import datums
from planrec_engine.recognize.margins.corners import Corners, has_shape, read_corners
from planrec_engine.recognize.margins.crossings import Projection, control_points
from planrec_engine.recognize.margins.labels import DEGREES, GRADS, GRID, find_labels, typed_coordinate
from planrec_engine.recognize.margins.level import level_sheet
from planrec_engine.recognize.margins.neatline import WIDEST_MARGIN, Neatline, neatlines
from planrec_engine.recognize.margins.printed_scale import PrintedScale, printed_scale
from planrec_engine.recognize.margins.sheet_codes import Extent, sheet_codes
from planrec_engine.recognize.margins.ticks import read_ticks
from planrec_engine.recognize.margins.words import Collar, Word, centres
from planrec_engine.scan.page import Points, apply
from planrec_engine.scan.scan import Scan

TRIES = 3  # quadrangles whose margins are read
SMALLEST_LABEL = 0.002  # of the sheet's side: the height of its digits
LONGEST_LABEL = 12  # heights
# The px of strips that are read, of which 8,000 take about a second.
CORNER_BUDGET, MARGIN_BUDGET, NOTES_BUDGET = 8_000, 28_000, 24_000
USUAL_REACH = 0.035  # of the sheet's side, from a corner to the end of its labels
SIDE_STEPS = 16  # of the neatline on the map, where a parallel is a curve


@dataclass(frozen=True, kw_only=True, eq=False)
class Location:
    """What the margins say of a sheet's place. It is placed if it has no `doubt`."""

    doubt: str | None = None  # a clause that says why it is declined
    pixels: Points | None = None  # the neatline's corners on the scan
    reach: float = 0.0  # px from a corner, within which its labels lie
    corners: Corners | None = None  # as they were read
    crs: str | None = None  # WKT
    # Column, row, x and y, with the corners first.
    control_points: Points = field(default_factory=lambda: np.empty((0, 4)))
    neatline: shapely.Polygon = field(default_factory=shapely.Polygon)  # in the CRS
    assumed: str | None = None  # a sentence that says what was not printed
    likely: tuple[tuple[str, str], ...] = ()  # the code and the name of each CRS that may be the sheet's


class Margins:
    """A sheet's margins. Each part of them is read once, when it is first needed."""

    def __init__(self, scan: Scan) -> None:
        self._sheet = level_sheet(scan)
        self._neatlines = list(itertools.islice(neatlines(self._sheet.grey), TRIES))
        self._readings: dict[Word, str] = {}
        self._collars: dict[Neatline | None, Collar] = {}

    def outline(self) -> Points | None:
        """The neatline on the scan, if the map plainly ends at one. Nothing is read for this."""
        plain = self._neatlines and sum(self._neatlines[0].sure) > 2
        return apply(self._sheet.to_scan, self._neatlines[0].outline()) if plain else None

    def locate(self, crs: str | None = None, typed: Sequence[tuple[str, str]] | None = None) -> Location:
        """Place the sheet.

        `crs` is WKT: the datum of its degrees or the system of its grid, and the CRS of the points. `typed`
        has the east and north of each corner as a user writes them, and takes the place of the labels.
        """
        if not self._neatlines:
            return Location(doubt="no neatline was found")
        neatline, corners = self._read
        reach = _reach(neatline, corners) * self._sheet.pixel
        found = Location(pixels=apply(self._sheet.to_scan, neatline.corners), reach=reach)
        if typed:
            corners = _typed(typed, neatline, corners)
        if not corners or corners.doubt:
            doubt = corners.doubt if corners else "no coordinates were read that fit its shape"
            return replace(found, corners=corners, doubt=doubt)
        choice = datums.Choice(CRS(crs)) if crs else self._printed_crs(corners)
        likely = tuple((datums.code_of(each), each.name) for each in choice.likely)
        found = replace(found, corners=corners, assumed=choice.assumed, likely=likely)
        if not choice.crs or (corners.unit == GRID and choice.crs.is_geographic):
            return replace(found, doubt="it has the numbers of a grid, but which grid is not known")
        if corners.unit == GRID and not typed and not datums.is_used_at(choice.crs, corners.values.mean(0)):
            return replace(found, doubt=f"its grid numbers lie outside {choice.crs.name}")
        return self._in_crs(found, neatline, corners, choice.crs)

    def scale(self) -> PrintedScale:
        """The scale that the sheet prints or draws. A plan has it inside its frame, so all is searched."""
        collar, bottom = self._collar(None), len(self._sheet.grey)

        def from_edge(word: Word) -> float:
            return min(word.top * 2, bottom - word.bottom) / word.height

        lines = collar.lines()
        words = [word for word in collar.words() if word.length < 8 * word.height and not word.turn]
        found = printed_scale(
            *(collar.read(sorted(each, key=from_edge), NOTES_BUDGET / 2) for each in (lines, words))
        )
        return found._replace(pixel_size=found.pixel_size and found.pixel_size / self._sheet.pixel)

    def _collar(self, neatline: Neatline | None) -> Collar:
        if neatline not in self._collars:
            self._collars[neatline] = Collar(self._sheet.grey, neatline, self._readings)
        return self._collars[neatline]

    @cached_property
    def _read(self) -> tuple[Neatline, Corners | None]:
        """A side with no label beyond it may be the frame, and then the next quadrangle is tried."""
        first = None
        for neatline in self._neatlines:
            corners = self._corners(neatline)
            if corners and not corners.doubt:
                beyond = neatline.beyond(centres([word for label in corners.labels for word in label.words]))
                known = (beyond.max(1) > 0) | neatline.cut | (np.array(neatline.sure) & (first is None))
                if known.all():
                    return neatline, corners
                corners = replace(corners, doubt="its neatline was not told from its frame")
            first = first or (neatline, corners)
        return first or (self._neatlines[0], None)

    def _corners(self, neatline: Neatline) -> Corners | None:
        """By the labels at the corners if they suffice, or else with the sides' and the sheet's code."""
        collar, size = self._collar(neatline), neatline.size

        def in_margin(words: list[Word], reach: float) -> list[Word]:
            """The nearest to a corner first."""
            apart = np.hypot(*(centres(words)[:, None] - neatline.corners).T).min(0)
            depth = neatline.beyond(centres(words)).max(0)
            near = np.flatnonzero((depth > 0) & (depth < WIDEST_MARGIN * size) & (apart < reach))
            words = [words[k] for k in near[np.argsort(apart[near], kind="stable")]]
            return [w for w in words if w.height > max(SMALLEST_LABEL * size, w.length / LONGEST_LABEL)]

        words, reach = collar.words(), WIDEST_MARGIN * size
        at_corners = collar.read(in_margin(words, reach), CORNER_BUDGET)
        if (corners := read_corners(find_labels(at_corners), neatline)) and not corners.doubt:
            return corners
        detected = collar.read(in_margin(collar.detected(neatline, reach), reach), CORNER_BUDGET)
        if (corners := read_corners(find_labels(at_corners + detected), neatline)) and not corners.doubt:
            return corners
        labels = find_labels(collar.read(in_margin(words, size), MARGIN_BUDGET) + detected)
        found: list[Corners] = []
        for coded in (False, True):
            codes = self._codes if coded else []
            attempts = [read_corners(labels, neatline, codes)]
            attempts += [
                read_ticks(labels, self._sheet.grey, neatline, unit, codes) for unit in (DEGREES, GRID)
            ]
            found = [each for each in attempts if each]
            if not found or any(not each.doubt for each in found):
                break
        return min(
            found, key=lambda each: (bool(each.doubt), -len(each.labels) * bool(each.doubt)), default=None
        )

    @cached_property
    def _notes(self) -> list[str]:
        """The collar's lines of text, from the top down. Those nearest the map are read, as time allows."""
        neatline = self._neatlines[0]
        collar = self._collar(neatline)
        lines = [line for line in collar.lines() if line.height > SMALLEST_LABEL * neatline.size]
        depth = neatline.beyond(centres(lines)).max(0)
        read = collar.read([lines[k] for k in np.argsort(depth)], NOTES_BUDGET)
        return [line.text for line in sorted(read, key=lambda line: line.top)]

    @property
    def _codes(self) -> list[Extent]:
        return list({code: None for note in self._notes for code in sheet_codes(note)})

    def _printed_crs(self, corners: Corners) -> datums.Choice:
        if corners.unit == GRID:
            return datums.crs_of_grid(self._notes, corners.values.mean(0))
        in_grads = any(label.meaning.unit == GRADS for label in corners.labels)
        return datums.crs_of_graticule(self._notes, corners.values.mean(0), in_grads=in_grads)

    def _in_crs(self, found: Location, neatline: Neatline, corners: Corners, crs: CRS) -> Location:
        if corners.unit != GRID and not crs.geodetic_crs:
            return replace(found, doubt=f"it has degrees, which {crs.name} does not know")
        project = _projection(crs) if corners.unit != GRID else lambda values: values
        if not np.isfinite(project(corners.values)).all():
            return replace(found, doubt=f"it lies outside {crs.name}")
        has_grid = corners.unit != GRID and crs.is_projected
        pixels, values = control_points(self._sheet.grey, neatline, corners, project if has_grid else None)
        ring = corners.values
        if (ring == np.roll(ring, -1, axis=0)).any(1).all():  # the same line as the neighbour's edge
            outline = np.linspace(ring, np.roll(ring, -1, axis=0), SIDE_STEPS, endpoint=False, axis=1)
            outline = project(outline.reshape(-1, 2))
        else:
            outline = RBFInterpolator(pixels, project(values))(neatline.outline(SIDE_STEPS))
        points = np.hstack([apply(self._sheet.to_scan, pixels), project(values)])
        return replace(found, crs=crs.to_wkt(), control_points=points, neatline=shapely.Polygon(outline))


def _reach(neatline: Neatline, corners: Corners | None) -> float:
    boxes = np.array([label.box for label in corners.labels] if corners else []).reshape(-1, 1, 2, 2)
    apart = np.abs(boxes - neatline.corners[:, None]).max(axis=(2, 3)).min(1)
    return float(apart[apart < 2 * WIDEST_MARGIN * neatline.size].max(initial=USUAL_REACH * neatline.size))


def _projection(crs: CRS) -> Projection:
    base = crs.geodetic_crs or crs
    transformer = Transformer.from_crs(base, crs, always_xy=True)
    degrees = round(
        math.degrees(base.axis_info[0].unit_conversion_factor), 9
    )  # in its unit, which may be grads

    def project(values: Points, *, back: bool = False) -> Points:
        if back:
            return (
                np.column_stack(transformer.transform(values[:, 0], values[:, 1], direction="INVERSE"))
                * degrees
            )
        return np.column_stack(transformer.transform(*(values / degrees).T))

    return project


def _typed(typed: Sequence[tuple[str, str]], neatline: Neatline, read: Corners | None) -> Corners:
    if len(typed) != 4 or any(len(corner) != 2 for corner in typed):
        raise PlanrecError("Give the east and north of four corners, clockwise from the top left.")
    parsed = np.array([[typed_coordinate(str(text)) for text in corner] for corner in typed])
    values, unit = parsed[..., 0], DEGREES if parsed[..., 1].all() else GRID
    if unit == DEGREES and np.abs(values[:, 1]).max() >= 90:
        return Corners(values, unit, doubt="a latitude is 90° or more")
    fits = np.ptp(values, axis=0).all() and has_shape(neatline.corners, values, unit)
    return Corners(
        values, unit, read.labels if read else [], None if fits else "those corners do not fit its shape"
    )
