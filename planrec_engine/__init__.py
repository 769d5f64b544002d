"""Turns scanned maps and plans into GIS layers and CAD drawings.

The names in `__all__` are the public API. The subpackages are internal and may change.

As attributes, `recognize` and `export` are the functions. Reach the subpackages of those names with
`from planrec_engine.recognize import ...`.
"""

import sys
from importlib import import_module

from planrec_engine import api
from planrec_engine.api import Placing, Question, Review, georeference
from planrec_engine.common import errors as errors
from planrec_engine.common.errors import PlanrecError, PlanrecWarning
from planrec_engine.common.old_imports import OldImports

__version__ = "0.1.0"
__all__ = [
    "Placing",
    "PlanrecError",
    "PlanrecWarning",
    "Question",
    "Review",
    "export",
    "georeference",
    "recognize",
]

# A subpackage's first import binds its name here, which would replace the function. So that comes first.
import_module("planrec_engine.export")
import_module("planrec_engine.recognize")
export, recognize = api.export, api.recognize

sys.meta_path.insert(0, OldImports())
