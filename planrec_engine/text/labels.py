"""Naming regions after the text inside them."""

from planrec_engine.text.model import Text
from planrec_engine.topology.regions import Region


def label_regions(regions: list[Region], texts: list[Text]) -> None:
    """Set each region's `label`."""
