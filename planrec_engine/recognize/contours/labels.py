"""The numbers on a sheet that may be heights, and the contours that they stand in."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import cross, dot
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.text.model import Text

# The dashes on either side of a label are often read with it, so a minus sign cannot be told from them.
HEIGHT = re.compile(r"\W*(0|[1-9]\d{0,4})([.,]\d)?\s?(?:m|м|ft)?\W*")
OVERTURNED = str.maketrans("69", "96")
AHEAD, ASIDE = 1.5, 0.6  # text heights beyond a label's ends and off its axis, within which its line runs
ALIGNED = 0.75  # the cosine between the two
TURNED = 0.3  # the odds that a label such as 900 was read the wrong way up, against the right way


@dataclass(frozen=True, eq=False)
class Number:
    text: Text
    centre: NDArray[np.float64]
    axis: NDArray[np.float64]
    length: float
    values: dict[float, float]  # the chance of each height that it may say

    @property
    def likeliest(self) -> float:
        return max(self.values, key=self.values.__getitem__)


def _values(text: Text) -> dict[float, float]:
    values: dict[float, float] = defaultdict(float)
    for reading, chance in text.alternatives or [(text.text or "", 1.0)]:
        digits = reading.replace("O", "0").replace("o", "0") if re.search(r"\d", reading) else ""
        if found := HEIGHT.fullmatch(digits):
            values[float(found[1] + (found[2] or "").replace(",", "."))] += chance
        if (found := re.fullmatch(r"\W*(0[0689]*[689])\W*", digits)) and len(found[1]) < 6:
            values[float(found[1][::-1].translate(OVERTURNED))] += chance * (1 - TURNED)
    return values


def find_numbers(texts: Iterable[Text]) -> list[Number]:
    """A lone digit is as often a mark or a dash, and is left out."""
    numbers = []
    for text in texts:
        values = {value: chance for value, chance in _values(text).items() if value >= 10}
        if values and text.status != "rejected":
            axis = np.array([np.cos(np.radians(text.angle)), -np.sin(np.radians(text.angle))])
            corners = shapely.get_coordinates(text.geometry)
            centre = shapely.get_coordinates(text.geometry.centroid)[0]
            numbers.append(Number(text, centre, axis, float(np.ptp(corners @ axis)), values))
    return numbers


def _in_line(stations: Stations, numbers: Sequence[Number]) -> Iterator[NDArray[np.int64]]:
    """For each number, the stations that run along its axis."""
    for number in numbers:
        reach = number.length / 2 + AHEAD * number.text.height
        near = np.array(stations.tree.query_ball_point(number.centre, reach), np.int64)
        aside = np.abs(cross(number.axis, stations.xy[near] - number.centre))
        along = np.abs(dot(number.axis, stations.heading[near]))
        yield near[(aside < ASIDE * number.text.height) & (along > ALIGNED)]


def beside_labels(stations: Stations, numbers: Sequence[Number]) -> NDArray[np.bool_]:
    beside = np.zeros(len(stations.xy), bool)
    for near in _in_line(stations, numbers):
        beside[near] = True
    return beside


def labelled_lines(stations: Stations, numbers: Sequence[Number]) -> NDArray[np.int64]:
    """The line that each number stands in, or -1. Of several, it is the one nearest to its middle."""
    lines = np.full(len(numbers), -1)
    for k, near in enumerate(_in_line(stations, numbers)):
        if len(near):
            way = stations.xy[near] - numbers[k].centre
            lines[k] = stations.line[near[dot(way, way).argmin()]]
    return lines
