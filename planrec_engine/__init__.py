"""Turns scanned maps and plans into GIS layers and CAD drawings.

The names in `__all__` are the public API. The subpackages are internal and may change.
"""

from planrec_engine.api import Question, Review, export, recognize
from planrec_engine.common.errors import PlanrecError, PlanrecWarning

__version__ = "0.1.0"
__all__ = ["PlanrecError", "PlanrecWarning", "Question", "Review", "export", "recognize"]
