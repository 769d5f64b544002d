"""All that was recognised on a sheet, in pixels."""

from dataclasses import dataclass, field

from planrec_engine.common.features import Ambiguity, FeatureArea, FeatureLine, Problem
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.floorplan.model import Opening, Room, Wall
from planrec_engine.recognize.lines.model import Fill, Stroke
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.textures.model import TexelCell, Texture


@dataclass(kw_only=True)
class Findings:
    """Each list is the layer of that name."""

    profile: str
    parts: tuple = ()  # on a cadastre, the polygons into which buildings cut the regions
    lines: list[Stroke] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    feature_areas: list[FeatureArea] = field(default_factory=list)
    feature_lines: list[FeatureLine] = field(default_factory=list)
    contours: list[Contour] = field(default_factory=list)
    text: list[Text] = field(default_factory=list)
    textures: list[Texture] = field(default_factory=list)
    voronoi: list[TexelCell] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)
    openings: list[Opening] = field(default_factory=list)
    rooms: list[Room] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
