"""What a user can set for a DXF."""

import os
import re
from dataclasses import dataclass

from planrec_engine.common.cad_layers import parse_cad_layer
from planrec_engine.common.errors import PlanrecError

DXF_VERSIONS = ("R2013", "R12")
# With auto a drawing has its CRS's unit and true lengths; with map, the GeoPackage's very coordinates.
DXF_UNITS = ("auto", "m", "cm", "mm", "km", "in", "ft", "us-ft", "yd", "map")
UNIT_NAMES = {
    r"met(re|er)s?": "m",
    r"centimet(re|er)s?": "cm",
    r"millimet(re|er)s?": "mm",
    r"kilomet(re|er)s?": "km",
    r"inch(es)?": "in",
    r"foot|feet": "ft",
    r"(us\W?|(us\W?)?survey\W?)(ft|foot|feet)|ftus": "us-ft",
    r"yards?": "yd",
}


@dataclass(frozen=True, kw_only=True)
class DxfOptions:
    version: str = "R2013"
    local_origin: bool = False  # shift the drawing to near (0, 0)
    underlay: bool = False  # show the scan behind the drawing
    mark_questions: bool = False  # outline the open questions on a layer of their own
    unit: str = "auto"  # one of DXF_UNITS, or its name in full
    layers: tuple[str, ...] = ()  # choices such as "building=A-BLDG,red,dashed", after the result's own
    template: str | None = None  # a DXF whose layers give their colours and linetypes

    def __post_init__(self) -> None:
        said = str(self.unit).strip().lower()
        unit = next((unit for name, unit in UNIT_NAMES.items() if re.fullmatch(name, said)), said)
        if unit not in DXF_UNITS:
            raise PlanrecError(f"There is no DXF unit {self.unit!r}. Choose from {', '.join(DXF_UNITS)}.")
        object.__setattr__(self, "unit", unit)
        object.__setattr__(self, "layers", tuple(self.layers))
        for choice in self.layers:
            parse_cad_layer(choice)
        if self.template and not os.path.isfile(self.template):
            raise PlanrecError(f"{self.template} is not a file. Check the path given to --dxf-template.")
        object.__setattr__(self, "template", self.template and os.path.abspath(self.template))
        if self.version not in DXF_VERSIONS:
            raise PlanrecError(f"There is no DXF version {self.version!r} here. Choose R2013 or R12.")
        if self.underlay and self.version == "R12":
            raise PlanrecError("An R12 DXF cannot hold an image. Leave out --underlay, or write R2013.")
