"""Reading the labels that the text stage missed. On a contour they are numbers, along its line."""

from collections import defaultdict
from collections.abc import Sequence

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import norm
from planrec_engine.recognize.contours.labels import find_numbers
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.text.ocr.reader import load_reader
from planrec_engine.recognize.text.ocr.strips import as_scanned

LETTERING = 0.3  # the evidence from which a contour runs through lettering
LENGTHS = (12, 70)  # px of the network, of a label
ASPECT = 2.4  # a label's length over its height
BEYOND = 0.15  # of that length, by which its first and last digit may reach beyond the evidence
BLUR = 2.0  # px of a strip; what the text stage missed is often speckled
READ = 0.5  # the score from which the text stage's own reading stands
AREA_EACH = 60_000  # square px of the network for each place that is read, which bounds the time
FEWEST = 12  # places that may be read however small the sheet
LEAST_CHANCE = 0.02


def _bands(lines: NDArray, evidence: Evidence, texts: Sequence[Text]) -> list[Band]:
    stations = Stations.on(lines, 1 / evidence.scale)
    lettering = stations.running_mean(evidence.across("lettering", stations.xy, stations.heading), 2)
    first, last = stations.stretches(lettering > LETTERING)
    good = (last - first > LENGTHS[0]) & (last - first < LENGTHS[1])
    read = shapely.STRtree([text.geometry for text in texts if text.text and text.score > READ])
    good[read.query(shapely.points(stations.xy[(first + last) // 2]), "dwithin", 2 / evidence.scale)[0]] = (
        False
    )
    sums, most = np.r_[0, np.cumsum(lettering)], np.prod(evidence.shape) * evidence.scale**2 / AREA_EACH
    order = np.argsort((sums[first] - sums[last + 1]) / (last + 1 - first))
    spines = stations.xy[np.c_[first, last][order[good[order]][: max(FEWEST, int(most))]]]
    ways = spines[:, 1] - spines[:, 0]
    spines += ways[:, None] * [[-BEYOND], [BEYOND]]
    return [Band(spine, size / ASPECT) for spine, size in zip(spines, norm(ways), strict=True) if size > 1]


def read_missed(
    lines: NDArray, evidence: Evidence, pixels: NDArray[np.uint8], texts: Sequence[Text], model: str | None
) -> list[Text]:
    """The numbers where `lines` run through lettering that is none of `texts`, by the reader `model`."""
    bands, found = _bands(lines, evidence, texts), []
    for band in bands:
        reader, ways = load_reader(model), (band, Band(band.spine[::-1], band.height))
        chances, upright = defaultdict[str, float](float), [0.0, 0.0]
        strips = [np.asarray(cv2.GaussianBlur(as_scanned(pixels, each), (0, 0), BLUR)) for each in ways]
        for way, reading in enumerate(
            reader.read([np.asarray(cv2.normalize(s, s, 0, 255, cv2.NORM_MINMAX)) for s in strips])
        ):
            for offer in reading.offers(dict.fromkeys(reader.scripts, 1.0)):
                if offer.key.isascii() and offer.key.isdigit() and offer.key[0] != "0":
                    chances[offer.key] += offer.probability
                    upright[way] += offer.probability
        total, box = max(1.0, sum(upright)), ways[int(upright[1] > upright[0])].box
        ranked = sorted(
            ((key, p / total) for key, p in chances.items() if p > LEAST_CHANCE), key=lambda r: -r[1]
        )
        if ranked:
            text = Text(
                geometry=box.polygon,
                text=ranked[0][0],
                angle=box.angle % 360,
                height=band.height,
                score=ranked[0][1],
                alternatives=tuple(ranked),
            )
            found.append(text)
    return [number.text for number in find_numbers(found)]
