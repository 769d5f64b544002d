"""Naming regions after the text inside them."""

from collections import defaultdict

import shapely

from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.regions.numbers import Numbering
from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.model import Text

MAIN_HEIGHT = 0.8  # of the tallest text in a region; lower text is a note, such as a house number
SPACED = 3.5  # text heights for each letter; a name spread further belongs to no one region
MOST_STRINGS = 4  # a name of several lines, but not a whole legend


def label_regions(regions: list[Region], texts: list[Text], numbering: Numbering | None = None) -> None:
    """Set each region's `label` to its main text, in reading order. On a cadastre it is its number alone."""
    read = [text for text in texts if text.text and text.status != "rejected"]
    read = (
        [text for text in read if numbering.share(text.text) and numbering.fits(text)] if numbering else read
    )
    if not read or not regions:
        return
    centres = shapely.centroid([text.geometry for text in read])
    inside = defaultdict(list)
    for text, region in shapely.STRtree([r.geometry for r in regions]).query(centres, "within").T:
        if len(read[text].text or "") * SPACED * read[text].height > read[text].geometry.length / 2:
            inside[region].append(read[text])
    for region, found in inside.items():
        middle = regions[region].geometry.centroid
        regions[region].label = _number(found, middle, numbering) if numbering else _label(found, middle)


def _number(texts: list[Text], middle: shapely.Point, numbering: Numbering) -> str | None:
    """Of several, the most usual in form and the most prominent, and then the most central."""
    return max(
        texts,
        key=lambda t: (round(numbering.share(t.text) * t.height * t.score), -t.geometry.distance(middle)),
    ).text


def _label(texts: list[Text], middle: shapely.Point) -> str:
    tallest = max(text.height for text in texts)
    main = [text for text in texts if text.height >= MAIN_HEIGHT * tallest]
    main = sorted(main, key=lambda text: text.geometry.distance(middle))[:MOST_STRINGS]
    axes = Box(0, 0, 0, 0, main[0].angle).axes
    places = {text: axes @ text.geometry.centroid.coords[0] for text in main}
    top = min(down for _, down in places.values())
    main.sort(key=lambda text: (round((places[text][1] - top) / tallest), places[text][0]))
    return " ".join(text.text or "" for text in main)
