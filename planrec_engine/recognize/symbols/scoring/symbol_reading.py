"""A verified proposal."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.templates.template import Floats, decompose, template_of

HOPELESS = 1.35  # the cost beyond which a reading is dropped


@dataclass(kw_only=True, eq=False)
class SymbolReading:
    """One way to read a place on the sheet."""

    example: Example
    pose: Floats  # (2, 3), from the template's coordinates to the sheet's
    cost: float  # 0 is a perfect match; at 1 the symbol is as likely absent as present
    explained: float  # px of the sheet's edges that it accounts for
    method: str
    plain: float = 0.0  # 1 for a shape as common as a ring, 0 for one that chance does not draw
    missing: float = 0.0  # the share of its own edges that the sheet lacks

    @property
    def score(self) -> float:
        return 1 / (1 + max(self.cost, 0) ** 4)

    @cached_property
    def similarity(self) -> tuple[float, float, bool]:
        """The angle, scale and mirroring."""
        return decompose(self.pose)

    @property
    def radius(self) -> float:
        return self.similarity[1] * template_of(self.example).radius

    @property
    def outline(self) -> Floats:
        """The corners of its convex hull on the sheet."""
        return template_of(self.example).hull @ self.pose[:, :2].T + self.pose[:, 2]

    @cached_property
    def hull(self) -> shapely.Geometry:
        return shapely.Polygon(self.outline)
