"""Classified features."""

from dataclasses import dataclass

from planrec_engine.common.features import Feature


@dataclass(kw_only=True, eq=False)
class FeatureArea(Feature):
    class_: str  # stored as `class`
    label: str | None = None
    score: float
