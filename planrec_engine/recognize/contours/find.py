"""From a map's evidence to its contours."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.options import Options
from planrec_engine.geometry.paths import points_along
from planrec_engine.geometry.ragged import mean_by, quantile_by
from planrec_engine.recognize.contours import dashes, joining, questions
from planrec_engine.recognize.contours.heights import Heights, find_heights, set_heights
from planrec_engine.recognize.contours.labels import Number, find_numbers, labelled_lines
from planrec_engine.recognize.contours.model import Contour, Relief
from planrec_engine.recognize.contours.pieces import find_pieces
from planrec_engine.recognize.contours.slopes import uphill_odds
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.text.model import Text
from planrec_engine.scan.scan import Scan

PLANES = (
    "contour",
    "boundary",
    "lettering",
    "texture",
)  # of the evidence, which a large sheet must keep whole
# Lengths are in px of the network.
SCRAP, SHORTEST = 25.0, 50.0  # a shorter loose piece blocks no long bridge, and is no contour in the end
TOLERANCE = 0.3  # of the written lines
HEAVY = 1.35  # times the usual line's ink, for an index line
ON_CONTOUR, TAKEN = 2.5, 0.7  # a stroke is part of a contour if it is this near for this share of its length
OPEN = 0.15  # the share of the length without a height from which more labels are looked for
LEAST_LABELS = 3  # of different heights that agree with their neighbours; they prove a family of contours
SURE, LEAST_SURE = 0.6, 600.0  # so does this mean evidence, on such a length of lines that run side by side
PATTERNED = 0.3  # the evidence of texture from which such a line proves nothing
ALONGSIDE = 3.0  # the support of a link between those


def find_contours(
    scan: Scan, ink: Ink, strokes: Sequence[Stroke], texts: list[Text], options: Options
) -> Relief:
    """The contours of a whole sheet, or none if nothing proves that it has any.

    Pieces are joined where that is plain, then given heights, and joined again with the heights as evidence.
    Their `strokes` are claimed, and their labels among `texts` are mended.
    """
    if not (evidence := ink.evidence):
        return Relief()
    darkness, missed = ink.darkness, []
    px, numbers = 1 / evidence.scale, find_numbers(texts)
    lines, are_dashed = find_pieces(evidence, scan.pixels, darkness, strokes, numbers)
    for limit, least in ((joining.SURE / 2, SCRAP), (joining.SURE, SCRAP), (joining.SURE, SHORTEST)):
        lines = _join(lines, _labelled_heights(lines, numbers, px), evidence, limit, least)
    if not len(lines):
        return Relief()
    contours = _measured(lines, evidence, darkness, not are_dashed)
    heights = find_heights(contours, numbers)
    is_open = np.average(np.isnan(heights.elevation), weights=shapely.length(lines)) > OPEN
    if is_open and options.ocr and "text" in options.only:
        from planrec_engine.recognize.contours.missed_labels import read_missed

        missed = find_numbers(read_missed(lines, evidence, scan.pixels, texts, options.ocr_model))
        numbers = _unless_read_again(numbers, missed) + missed
        heights = find_heights(contours, numbers) if missed else heights
    if not _is_relief(contours, heights, numbers, evidence):
        return Relief()
    lines = joining.to_edges(_join(lines, heights.elevation, evidence, joining.SURE, 0), evidence)
    lines = shapely.simplify(lines, TOLERANCE * px)

    contours, stations = _measured(lines, evidence, darkness, not are_dashed), Stations.on(lines, px)
    own_ink = _claim(strokes, stations, px)
    for contour, odds in zip(contours, uphill_odds(stations, strokes, own_ink, px).tolist(), strict=True):
        contour.uphill = odds
    heights = find_heights(contours, numbers)
    set_heights(contours, heights)
    _write_labels(texts, numbers, missed, heights)
    doubtful = joining.choose_bridges(lines, heights.elevation, evidence, joining.DOUBTFUL)
    asked = questions.height_questions(contours, heights, np.empty(0, int))
    return Relief(
        contours=contours,
        ambiguities=asked + questions.join_questions(doubtful, lines, px),
        problems=questions.conflicts(heights),
    )


def _unless_read_again(numbers: list[Number], again: list[Number]) -> list[Number]:
    boxes = np.array([number.text.geometry for number in again], object)
    twice = shapely.STRtree([number.text.geometry for number in numbers]).query(boxes, "intersects")[1]
    return [numbers[k] for k in np.setdiff1d(np.arange(len(numbers)), twice)]


def _write_labels(texts: list[Text], numbers: list[Number], missed: list[Number], heights: Heights) -> None:
    """A label that can be read as its contour's height is read so, and is added if it was missed."""
    added = set(missed)
    for number, line in zip(numbers, heights.labelled, strict=True):
        if (
            line >= 0
            and (height := heights.elevation[line]) in number.values
            and number.text.status == "auto"
        ):
            number.text.text = f"{height:g}"
            texts += [number.text] * (number in added)
    boxes = np.array([text.geometry for text in texts], object)
    own = {number.text for number in missed}
    is_new = np.array([text in own for text in texts], bool)
    for k in shapely.STRtree(shapely.centroid(boxes)).query(boxes[is_new], "contains")[1]:
        if not is_new[k]:
            texts[k].status = "rejected"


def _labelled_heights(lines: NDArray, numbers: Sequence[Number], px: float) -> NDArray[np.float64]:
    heights = np.full(len(lines) + 1, np.nan)
    heights[labelled_lines(Stations.on(lines, 2 * px), numbers)] = [number.likeliest for number in numbers]
    return heights[:-1]


def _join(lines: NDArray, heights: NDArray, evidence: Evidence, limit: float, least: float) -> NDArray:
    """Also drops the lines shorter than `least`. One without a loose end may be half as long."""
    if not len(lines):
        return lines
    lines = joining.joined(lines, joining.choose_bridges(lines, heights, evidence, limit))
    is_whole = ~joining.is_loose(lines, evidence).reshape(-1, 2).any(1)
    return lines[shapely.length(lines) * (1 + is_whole) > least / evidence.scale]


def _measured(
    lines: NDArray, evidence: Evidence, darkness: NDArray[np.uint8], are_solid: bool
) -> list[Contour]:
    stations = Stations.on(lines, 1 / evidence.scale)
    ink = dashes.inked(stations, darkness, 1 / evidence.scale)
    weight = quantile_by(stations.line, ink, len(lines), 0.6)
    is_heavy = weight > HEAVY * np.median(weight[stations.line])
    is_half = dashes.are_broken(stations, ink) & are_solid
    scores = stations.mean(evidence.across("contour", stations.xy, stations.heading)).round(3)
    return [
        Contour(geometry=line, is_index=heavy and not half, is_supplementary=half, score=score)
        for line, heavy, half, score in zip(
            lines, is_heavy.tolist(), is_half.tolist(), scores.tolist(), strict=True
        )
    ]


def _is_relief(
    contours: Sequence[Contour], heights: Heights, numbers: Sequence[Number], evidence: Evidence
) -> bool:
    borne = {
        number.likeliest
        for number, line in zip(numbers, heights.labelled, strict=True)
        if line >= 0 and number.likeliest == heights.elevation[line]
    }
    alongside = np.unique(heights.links.line[heights.links.support > ALONGSIDE])
    lines = np.array([contours[k].geometry for k in alongside if contours[k].score > SURE], object)
    # The rows of a wavy or dashed pattern run side by side too.
    sure = shapely.length(lines[evidence.along("texture", lines) < PATTERNED]).sum()
    return (len(borne) >= LEAST_LABELS and heights.interval > 0) or sure > LEAST_SURE / evidence.scale


def _claim(strokes: Sequence[Stroke], stations: Stations, px: float) -> str | None:
    """Returns the ink that most of the claimed strokes are in, unless that is black."""
    free = [stroke for stroke in strokes if stroke.part_of in (None, "texture")]
    xy, _, stroke = points_along(np.array([each.geometry for each in free], object), 3 * px)
    is_near = np.isfinite(stations.tree.query(xy, distance_upper_bound=ON_CONTOUR * px)[0])
    inks = Counter[str]()
    for k in np.flatnonzero(mean_by(stroke, is_near * 1.0, len(free)) > TAKEN):
        free[k].part_of = "contour"
        inks[free[k].ink] += round(free[k].geometry.length)
    return next((ink for ink, _ in inks.most_common(1) if ink != "black"), None)
