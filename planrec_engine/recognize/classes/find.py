"""Learning the classes of the examples, and finding them on the sheet."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import shapely

from planrec_engine.common.features import Ambiguity, FeatureArea, FeatureLine
from planrec_engine.common.report import Report
from planrec_engine.recognize.classes import areas
from planrec_engine.recognize.classes.examples import CHECKED, NONE, Examples
from planrec_engine.recognize.classes.line_training import learn_lines
from planrec_engine.recognize.classes.lines import find_lines
from planrec_engine.recognize.classes.model import Classes, LineClasses
from planrec_engine.recognize.classes.views import Views
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.text.model import Text
from planrec_engine.scan.scan import Scan

FIRST, LAST = 0.89, 0.92  # the shares of a run between which lines are learned
REFUSED_ASIDE = 5.0  # px of the network; a line that runs so near a counter-example is that one


class Sheet:
    """What the classes are learned from and found in. It keeps its measures, so a second lesson is quick.

    On a cadastre, `parts` are the polygons into which buildings cut the `regions`.
    """

    def __init__(self, scan: Scan, ink: Ink, texts: list[Text], regions: list[Region], parts: tuple) -> None:
        self.views, self.texts = Views(scan, ink), [text for text in texts if text.status != "rejected"]
        self.learned_lines: dict[tuple, LineClasses] = {}  # the last, by what it was learned from
        self.labels = {region.geometry: region.label for region in regions}
        self.wholes = areas.Units(np.array(list(self.labels), object), self.views, self.texts)
        self.parts = areas.Units(np.array(parts, object), self.views, self.texts) if parts else self.wholes


@dataclass(kw_only=True)
class Classified:
    areas: list[FeatureArea] = field(default_factory=list)
    lines: list[FeatureLine] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)


def learn_classes(sheet: Sheet, examples: Examples, report: Report, effort: float = 1.0) -> Classes:
    """Points and polygons teach areas, and lines teach lines. `effort` is as in `learn_lines`."""
    classes = Classes()
    if names := examples.names(0, 2):
        report.stage("Learning the areas", FIRST)
        placed = areas.aligned(examples, sheet.parts)
        for name in names:
            if taught := areas.learn_area(name, sheet.parts, sheet.wholes, placed):
                classes.areas.append(taught)
            else:
                report.warn(f"No example of {name} lies in a closed region, so that class was not learned.")
    if names := examples.names(1):

        def progress(done: float) -> None:
            report.stage(f"Learning the lines, {5 * int(20 * done)}%", FIRST + (LAST - FIRST) * done)

        # A click that concerns only areas leaves the lines as they were.
        told = (shapely.get_dimensions(examples.shapes) == 1) | (examples.classes == CHECKED)
        key = (effort, *examples.classes[told], *examples.shapes[told])
        if key not in sheet.learned_lines:
            sheet.learned_lines = {key: learn_lines(sheet.views, examples, names, progress, effort)}
        classes.lines.append(sheet.learned_lines[key])
    return classes


def find_classes(
    sheet: Sheet, classes: Classes, examples: Examples | None = None, turns: int = 4
) -> Classified:
    """The features of `classes`, in the scan's px. Regions that `examples` click on are as those say."""
    found = Classified()
    for units in dict.fromkeys([sheet.wholes, sheet.parts]):
        own = [each for each in classes.areas if units is (sheet.wholes if each.whole else sheet.parts)]
        chosen, asked = areas.find_areas(own, units, examples)
        named = [Region(geometry=area.geometry) for area in chosen]
        label_regions(named, sheet.texts)
        for area, region in zip(chosen, named, strict=True):
            area.label = sheet.labels.get(area.geometry) or region.label
        found.areas += chosen
        found.ambiguities += asked
    for each in classes.lines:
        found.lines += find_lines(sheet.views, each, sheet.texts, turns)
    if examples and len(refused := examples.of(NONE, 1)) and found.lines:
        band = shapely.union_all(shapely.buffer(refused, REFUSED_ASIDE / sheet.views.scale))
        lines = np.array([line.geometry for line in found.lines], object)
        found.lines = [
            *compress(
                found.lines, 2 * shapely.length(shapely.intersection(lines, band)) < shapely.length(lines)
            )
        ]
    return found
