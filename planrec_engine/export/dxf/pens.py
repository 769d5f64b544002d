"""A stroke's colour, linetype and weight as DXF attributes."""

import math

from ezdxf.lldxf.const import VALID_DXF_LINEWEIGHTS

from planrec_engine.export.dxf.drawing import Attributes, Drawing
from planrec_engine.export.shared.dashes import BROKEN, dash_pattern

ASSUMED_DPI = 300  # the commonest setting of a scanner
PEN_WEIGHTS = [w for w in VALID_DXF_LINEWEIGHTS if w in (13, 18, 25, 35, 50, 70, 100, 140, 200)]  # ISO 128
# LibreCAD draws a linetype of any other name unbroken. Further rhythms stretch one of these.
NAMES = {
    "dashed": ("DASHED", "DASHED2", "DASHEDX2"),
    "dotted": ("DOT", "DOT2", "DOTX2"),
    "dashdot": ("DASHDOT", "DASHDOT2", "DASHDOTX2"),
}
SAME_RHYTHM = 0.2  # dashes or gaps that differ by less than this share of their period are one linetype


class Pens:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.rhythms: dict[str, list[tuple[float, float, str]]] = {kind: [] for kind in BROKEN}

    def attributes(
        self, color: str | None, width: float, linetype: str, dash: float, gap: float
    ) -> Attributes:
        attributes = self.drawing.color(color)
        if linetype in BROKEN:
            attributes |= self._linetype(linetype, dash, gap)
        if width > 0 and not self.drawing.r12:
            hundredths = width / self.drawing.pixel * 2540 / (self.drawing.dpi or ASSUMED_DPI)  # of a mm
            attributes["lineweight"] = min(PEN_WEIGHTS, key=lambda pen: abs(math.log(pen / hundredths)))
        return attributes

    def _linetype(self, kind: str, dash: float, gap: float) -> Attributes:
        """A linetype of the measured lengths, so that the drawing needs no LTSCALE."""
        marks = dash_pattern(kind, dash, gap, self.drawing.pixel)
        dash, gap, known = marks[0], -marks[1], self.rhythms[kind]
        for known_dash, known_gap, name in known:
            if abs(dash - known_dash) + abs(gap - known_gap) < SAME_RHYTHM * (dash + gap):
                return {"linetype": name}
        if len(known) < len(NAMES[kind]):
            name = NAMES[kind][len(known)]
            self.drawing.document.linetypes.add(name, [sum(map(abs, marks)), *marks], description=kind)
            known.append((dash, gap, name))
            return {"linetype": name}
        known_dash, known_gap, name = min(
            known, key=lambda k: abs(k[0] / (k[0] + k[1]) - dash / (dash + gap))
        )
        scale = {} if self.drawing.r12 else {"ltscale": (dash + gap) / (known_dash + known_gap)}
        return {"linetype": name, **scale}
