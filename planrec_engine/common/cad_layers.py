"""A user's choice of a CAD layer's name, colour and linetype, as in "building=A-BLDG,red,dashed"."""

import re
from typing import NamedTuple

from planrec_engine.common.errors import PlanrecError

COLOURS = ("red", "yellow", "green", "cyan", "blue", "magenta", "white", "grey")  # AutoCAD's 1 to 8


class CadLayer(NamedTuple):
    """Any part but `layer` may be empty, which leaves it as it is."""

    layer: str  # a class, an ink, or one of the DXF's own layers
    name: str
    colour: int | str  # AutoCAD's index, or #rrggbb
    linetype: str


def parse_cad_layer(choice: str) -> CadLayer:
    layer, equals, rest = (part.strip() for part in choice.rpartition("="))
    name, colour, linetype, *more = (part.strip() for part in [*rest.split(","), "", ""])
    if not (layer and equals) or any(more):
        raise PlanrecError(f"--dxf-layer cannot read {choice!r}. Write it as in building=A-BLDG,red,dashed.")
    colour = {"black": "white", "gray": "grey"}.get(colour.lower(), colour.lower())
    if colour in COLOURS:
        return CadLayer(layer, name, COLOURS.index(colour) + 1, linetype)
    if re.fullmatch("[0-9]{1,3}", colour) and 0 < int(colour) < 256:
        return CadLayer(layer, name, int(colour), linetype)
    if not re.fullmatch("(#[0-9a-f]{6})?", colour):
        raise PlanrecError(
            f"There is no CAD colour {colour!r}. Give 1 to 255, #rrggbb, or {', '.join(COLOURS)}."
        )
    return CadLayer(layer, name, colour, linetype)
